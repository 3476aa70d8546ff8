<?xml version="1.0" encoding="UTF-8"?>
<!-- An M/M/1 queue. An exponential time has no memory, so the next tick of `service` ends whatever service is going on. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>bank</Name>
      <Components>
        <Name Type="Atomic" Class="Random">arrivals</Name>
        <Name Type="Atomic" Class="Queue">queue</Name>
        <Name Type="Atomic" Class="Random">service</Name>
        <Name Type="Atomic" Class="Transducer">observer</Name>
      </Components>
      <Ports>
        <Port Type="out">wait</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>arrivals</Component><Port>out</Port></FROM>
          <TO><Component>queue</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>service</Component><Port>out</Port></FROM>
          <TO><Component>queue</Component><Port>done</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>arrivals</Component><Port>out</Port></FROM>
          <TO><Component>observer</Component><Port>arrived</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>queue</Component><Port>out</Port></FROM>
          <TO><Component>observer</Component><Port>solved</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>observer</Component><Port>turnaround</Port></FROM>
          <TO><Port>wait</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>observer</Component><Port>out</Port></FROM>
          <TO><Component>arrivals</Component><Port>stop</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>observer</Component><Port>out</Port></FROM>
          <TO><Component>service</Component><Port>stop</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Atomic">
      <Name>arrivals</Name>
      <Parameter><Name>mean</Name><Value>2</Value></Parameter>
    </Model>

    <Model Type="Atomic">
      <Name>service</Name>
      <Parameter><Name>mean</Name><Value>1</Value></Parameter>
    </Model>

    <Model Type="Atomic">
      <Name>observer</Name>
      <Parameter><Name>observation_time</Name><Value>10000</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
