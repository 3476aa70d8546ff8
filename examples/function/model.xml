<?xml version="1.0" encoding="UTF-8"?>
<!-- Each hour the demand goes up by one, and a function with no notion of time prices it. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>market</Name>
      <Components>
        <Name Type="Atomic" Class="Generator">demand</Name>
        <Name Type="Atomic" Class="Cost">buyer</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>demand</Component><Port>out</Port></FROM>
          <TO><Component>buyer</Component><Port>demand</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>buyer</Component><Port>out</Port></FROM>
          <TO><Port>cost</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>demand</Name>
      <Parameter><Name>period</Name><Value>1h</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>buyer</Name>
      <Parameter><Name>cheap_supply</Name><Value>2</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
