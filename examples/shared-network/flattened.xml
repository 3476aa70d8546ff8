<?xml version="1.0" encoding="UTF-8"?>
<!-- The standard model that is equivalent to vehicles.xml: one level, and one network. -->
<MODEL_STRUCTURE ver="1.0">
  <COUPLED_SYNC><scheme ver="1.0">HeadProxy</scheme></COUPLED_SYNC>
  <Models>
    <Model Type="Coupled">
      <Name>road</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">car_beacon</Name>
        <Name Type="Atomic" Class="Delay">car_receiver</Name>
        <Name Type="Atomic" Class="Processor">network</Name>
        <Name Type="Atomic" Class="Generator">bus_beacon</Name>
        <Name Type="Atomic" Class="Delay">bus_receiver</Name>
      </Components>
      <Ports>
        <Port Type="out">car_heard</Port>
        <Port Type="out">bus_heard</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>car_beacon</Component><Port>out</Port></FROM>
          <TO><Component>network</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>network</Component><Port>out</Port></FROM>
          <TO><Component>car_receiver</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>car_receiver</Component><Port>out</Port></FROM>
          <TO><Port>car_heard</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>bus_beacon</Component><Port>out</Port></FROM>
          <TO><Component>network</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>network</Component><Port>out</Port></FROM>
          <TO><Component>bus_receiver</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>bus_receiver</Component><Port>out</Port></FROM>
          <TO><Port>bus_heard</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Atomic">
      <Name>car_beacon</Name>
      <Parameter><Name>period</Name><Value>2</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>car_receiver</Name>
      <Parameter><Name>delay</Name><Value>0.1</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>bus_beacon</Name>
      <URI>local:bus</URI>
      <Parameter><Name>period</Name><Value>3</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>bus_receiver</Name>
      <URI>local:bus</URI>
      <Parameter><Name>delay</Name><Value>0.2</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>network</Name>
      <Parameter><Name>processing_time</Name><Value>0.5</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
