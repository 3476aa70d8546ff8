<?xml version="1.0" encoding="UTF-8"?>
<!-- A speed of 1, 2, 3… km/h goes to another domain in m/s, and comes out in m/min. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>road</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">car</Name>
        <Name Type="Atomic" Class="Delay">radar</Name>
      </Components>
      <Ports>
        <Port Type="out" Unit="m/min">speed</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>car</Component><Port>out</Port></FROM>
          <TO><Component>radar</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>radar</Component><Port>out</Port></FROM>
          <TO><Port>speed</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>car</Name>
      <Ports>
        <Port Type="out" Unit="km/h">out</Port>
      </Ports>
      <Parameter><Name>period</Name><Value>1</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>radar</Name>
      <URI>local:roadside</URI>
      <Ports>
        <Port Type="in" Unit="m/s">in</Port>
        <Port Type="out" Unit="m/s">out</Port>
      </Ports>
      <Parameter><Name>delay</Name><Value>0</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
