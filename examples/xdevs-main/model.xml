<?xml version="1.0" encoding="UTF-8"?>
<!-- A machine in one domain and a conveyor in another. To xdevs, the whole is one atomic model. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>workshop</Name>
      <Components>
        <Name Type="Atomic" Class="Processor">machine</Name>
        <Name Type="Atomic" Class="Delay">conveyor</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Port>in</Port></FROM>
          <TO><Component>machine</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>machine</Component><Port>out</Port></FROM>
          <TO><Component>conveyor</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>conveyor</Component><Port>out</Port></FROM>
          <TO><Port>out</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>machine</Name>
      <Parameter><Name>processing_time</Name><Value>3</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>conveyor</Name>
      <URI>local:yard</URI>
      <Parameter><Name>delay</Name><Value>0.5</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
