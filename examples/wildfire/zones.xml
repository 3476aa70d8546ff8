<?xml version="1.0" encoding="UTF-8"?>
<DCDpp>
  <Servers>
    <Server>
      <URI>local:south</URI>
      <ZONE>forest(15,0)..(29,39)</ZONE>
    </Server>
  </Servers>
</DCDpp>
