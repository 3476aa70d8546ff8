<?xml version="1.0" encoding="UTF-8"?>
<!-- A generator here feeds the Average that main.rs serves. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>top</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">counter</Name>
        <Name Type="Atomic" Class="Average">average</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>counter</Component><Port>out</Port></FROM>
          <TO><Component>average</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>average</Component><Port>mean</Port></FROM>
          <TO><Port>mean</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>counter</Name>
      <Parameter><Name>period</Name><Value>1</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>average</Name>
      <URI>http://127.0.0.1:8090/ddsp</URI>
      <Parameter><Name>window</Name><Value>4</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
