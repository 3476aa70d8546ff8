<?xml version="1.0" encoding="UTF-8"?>
<!-- A tank that is stepped once a minute. Its inflow goes up by one every 150 seconds. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>plant</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">valve</Name>
        <Name Type="Atomic" Class="Tank">tank</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>valve</Component><Port>out</Port></FROM>
          <TO><Component>tank</Component><Port>inflow</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>tank</Component><Port>level</Port></FROM>
          <TO><Port>level</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>valve</Name>
      <Parameter><Name>period</Name><Value>150</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>tank</Name>
      <Parameter><Name>leak</Name><Value>0.5</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
