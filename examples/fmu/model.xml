<?xml version="1.0" encoding="UTF-8"?>
<!-- A room, as an FMU that is stepped every minute. Its heater is turned up by one every 150 seconds. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>house</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">dial</Name>
        <Name Type="Atomic" Class="Room">room</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>dial</Component><Port>out</Port></FROM>
          <TO><Component>room</Component><Port>heating</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>room</Component><Port>temperature</Port></FROM>
          <TO><Port>temperature</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>dial</Name>
      <Parameter><Name>period</Name><Value>150</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>room</Name>
      <Parameter><Name>step_size</Name><Value>60</Value></Parameter>
      <Parameter><Name>outside</Name><Value>4</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
