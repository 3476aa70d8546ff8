<?xml version="1.0" encoding="UTF-8"?>
<!-- The experimental frame sends jobs to a processor in another domain. The trace is the processor's output. -->
<MODEL_STRUCTURE ver="1.0">
  <COUPLED_SYNC>
    <scheme ver="1.0">HeadProxy</scheme>
  </COUPLED_SYNC>
  <Models>
    <Model Type="Coupled">
      <Name>efp</Name>
      <Components>
        <Name Type="Coupled">ef</Name>
        <Name Type="Atomic" Class="Processor">processor</Name>
      </Components>
      <Ports>
        <Port Type="out">out</Port>
      </Ports>
      <URI>local:main</URI>
      <LINKS>
        <LINK>
          <FROM><Component>ef</Component><Port>out</Port></FROM>
          <TO><Component>processor</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>processor</Component><Port>out</Port></FROM>
          <TO><Component>ef</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>processor</Component><Port>out</Port></FROM>
          <TO><Port>out</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Coupled">
      <Name>ef</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">generator</Name>
        <Name Type="Atomic" Class="Transducer">transducer</Name>
      </Components>
      <Ports>
        <Port Type="in">in</Port>
        <Port Type="out">out</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Port>in</Port></FROM>
          <TO><Component>transducer</Component><Port>solved</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>generator</Component><Port>out</Port></FROM>
          <TO><Port>out</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>generator</Component><Port>out</Port></FROM>
          <TO><Component>transducer</Component><Port>arrived</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>transducer</Component><Port>out</Port></FROM>
          <TO><Component>generator</Component><Port>stop</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Atomic">
      <Name>generator</Name>
      <Parameter><Name>period</Name><Value>5</Value></Parameter>
    </Model>

    <Model Type="Atomic">
      <Name>transducer</Name>
      <Parameter><Name>observation_time</Name><Value>100</Value></Parameter>
    </Model>

    <Model Type="Atomic">
      <Name>processor</Name>
      <URI>local:processor</URI>
      <Parameter><Name>processing_time</Name><Value>10</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
