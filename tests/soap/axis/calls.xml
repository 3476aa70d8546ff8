<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>top</Name>
      <URI>local:main</URI>
      <Components>
        <Name Type="Atomic" Class="Generator">source</Name>
        <Name Type="Atomic" Class="Processor">sink</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>source</Component><Port>out</Port></FROM>
          <TO><Component>sink</Component><Port>in</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>source</Name>
      <Parameter><Name>period</Name><Value>1</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>sink</Name>
      <URI>local:peer</URI>
      <Parameter><Name>processing_time</Name><Value>1</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
