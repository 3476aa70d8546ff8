<?xml version="1.0" encoding="UTF-8"?>
<DCDpp>
  <Servers>
    <Server>
      <URI>local:finish</URI>
      <MODEL>finish</MODEL>
    </Server>
  </Servers>
</DCDpp>
