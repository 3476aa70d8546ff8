<?xml version="1.0" encoding="UTF-8"?>
<!-- Two vehicles share one network, with no port for it on the vehicles or on the road. -->
<MODEL_STRUCTURE ver="1.0">
  <COUPLED_SYNC><scheme ver="1.0">HeadProxy</scheme></COUPLED_SYNC>
  <Models>
    <Model Type="Coupled">
      <Name>road</Name>
      <Components>
        <Name Type="Coupled">car</Name>
        <Name Type="Coupled">bus</Name>
      </Components>
      <Ports>
        <Port Type="out">car_heard</Port>
        <Port Type="out">bus_heard</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>car</Component><Port>heard</Port></FROM>
          <TO><Port>car_heard</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>bus</Component><Port>heard</Port></FROM>
          <TO><Port>bus_heard</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Coupled">
      <Name>car</Name>
      <Components>
        <Name Type="Coupled">car_electronics</Name>
      </Components>
      <Ports>
        <Port Type="out">heard</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>car_electronics</Component><Port>heard</Port></FROM>
          <TO><Port>heard</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Coupled">
      <Name>car_electronics</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">car_beacon</Name>
        <Name Type="Atomic" Class="Delay">car_receiver</Name>
        <Name Type="Atomic" Class="Processor">network</Name>
      </Components>
      <Ports>
        <Port Type="out">heard</Port>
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
          <TO><Port>heard</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Coupled">
      <Name>bus</Name>
      <Components>
        <Name Type="Coupled">bus_electronics</Name>
      </Components>
      <Ports>
        <Port Type="out">heard</Port>
      </Ports>
      <URI>local:bus</URI>
      <LINKS>
        <LINK>
          <FROM><Component>bus_electronics</Component><Port>heard</Port></FROM>
          <TO><Port>heard</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <!-- `network` is listed here too, so it is the same instance as the car's. -->
    <Model Type="Coupled">
      <Name>bus_electronics</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">bus_beacon</Name>
        <Name Type="Atomic" Class="Delay">bus_receiver</Name>
        <Name Type="Atomic" Class="Processor">network</Name>
      </Components>
      <Ports>
        <Port Type="out">heard</Port>
      </Ports>
      <LINKS>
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
          <TO><Port>heard</Port></TO>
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
      <Parameter><Name>period</Name><Value>3</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>bus_receiver</Name>
      <Parameter><Name>delay</Name><Value>0.2</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>network</Name>
      <Parameter><Name>processing_time</Name><Value>0.5</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
