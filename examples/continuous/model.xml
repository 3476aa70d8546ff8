<?xml version="1.0" encoding="UTF-8"?>
<!-- dx/dt = -x from x = 1, whose solution is exp(-t): by the built-in integrator, and by a Python model. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>decay</Name>
      <Components>
        <Name Type="Atomic" Class="Integrator">integrator</Name>
        <Name Type="Atomic" Class="Decay">equation</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>integrator</Component><Port>out</Port></FROM>
          <TO><Component>integrator</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>integrator</Component><Port>out</Port></FROM>
          <TO><Port>built_in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>equation</Component><Port>x</Port></FROM>
          <TO><Port>python</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>integrator</Name>
      <Parameter><Name>quantum</Name><Value>0.01</Value></Parameter>
      <Parameter><Name>initial</Name><Value>1</Value></Parameter>
      <Parameter><Name>gain</Name><Value>-1</Value></Parameter>
    </Model>
    <Model Type="Atomic">
      <Name>equation</Name>
      <Parameter><Name>quantum</Name><Value>0.01</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
