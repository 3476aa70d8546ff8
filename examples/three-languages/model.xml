<?xml version="1.0" encoding="UTF-8"?>
<!-- Jobs from xdevs, in Python, pass through a Java machine and a C++ one. Each has a domain of its own. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>line</Name>
      <Components>
        <Name Type="Coupled" Class="Frame">frame</Name>
        <Name Type="Atomic" Class="JavaProcessor">lathe</Name>
        <Name Type="Atomic" Class="CppProcessor">polisher</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>frame</Component><Port>p_out_ef</Port></FROM>
          <TO><Component>lathe</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>lathe</Component><Port>out</Port></FROM>
          <TO><Component>polisher</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>polisher</Component><Port>out</Port></FROM>
          <TO><Component>frame</Component><Port>p_in_ef</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>lathe</Component><Port>out</Port></FROM>
          <TO><Port>turned</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>polisher</Component><Port>out</Port></FROM>
          <TO><Port>polished</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Coupled">
      <Name>frame</Name>
      <Parameter><Name>gen_t</Name><Value>2</Value></Parameter>
      <Parameter><Name>obs_t</Name><Value>10</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>lathe</Name>
      <URI>local:java</URI>
      <Parameter><Name>processing_time</Name><Value>3</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>polisher</Name>
      <URI>local:cpp</URI>
      <Parameter><Name>processing_time</Name><Value>0.5</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
