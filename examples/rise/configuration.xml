<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Main><URI>http://127.0.0.1:18611/cdpp/sim/workspaces/me/RISE/frame</URI></Main>
      <Links>
        <Link>
          <From><Port>out</Port><URI>http://127.0.0.1:18611/cdpp/sim/workspaces/me/RISE/frame</URI></From>
          <TO><Port>in</Port><URI>http://127.0.0.1:18612/cdpp/sim/workspaces/me/RISE/processor</URI></TO>
        </Link>
        <Link>
          <From><Port>out</Port><URI>http://127.0.0.1:18612/cdpp/sim/workspaces/me/RISE/processor</URI></From>
          <TO><Port>in</Port><URI>http://127.0.0.1:18611/cdpp/sim/workspaces/me/RISE/frame</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
