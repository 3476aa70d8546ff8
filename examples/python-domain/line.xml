<?xml version="1.0" encoding="UTF-8"?>
<!-- Orders come from the main domain, and the Python domain works on each for two seconds. -->
<MODEL_STRUCTURE ver="1.0">
  <COUPLED_SYNC><scheme ver="1.0">HeadProxy</scheme></COUPLED_SYNC>
  <Models>
    <Model Type="Coupled">
      <Name>line</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">orders</Name>
        <Name Type="Atomic" Class="Processor">press</Name>
      </Components>
      <Ports><Port Type="out">done</Port></Ports>
      <URI>http://127.0.0.1:8080/ddsp</URI>
      <LINKS>
        <LINK>
          <FROM><Component>orders</Component><Port>out</Port></FROM>
          <TO><Component>press</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>press</Component><Port>out</Port></FROM>
          <TO><Port>done</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>orders</Name>
      <Parameter><Name>period</Name><Value>3</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>press</Name>
      <URI>http://127.0.0.1:18051/ddsp</URI>
      <Parameter><Name>processing_time</Name><Value>2</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
