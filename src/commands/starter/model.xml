<?xml version="1.0" encoding="UTF-8"?>
<!-- Orders arrive every 5 seconds in this process. A machine in a second process takes 8 seconds over each. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>shop</Name>
      <URI>local:main</URI>
      <Components>
        <Name Type="Atomic" Class="Generator">orders</Name>
        <!-- To run the Python model in my_models.py instead, write Class="Machine". -->
        <Name Type="Atomic" Class="Processor">machine</Name>
      </Components>
      <Ports>
        <Port Type="out">done</Port>
      </Ports>
      <LINKS>
        <LINK>
          <FROM><Component>orders</Component><Port>out</Port></FROM>
          <TO><Component>machine</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>machine</Component><Port>out</Port></FROM>
          <TO><Port>done</Port></TO>
        </LINK>
      </LINKS>
    </Model>

    <Model Type="Atomic">
      <Name>orders</Name>
      <Parameter><Name>period</Name><Value>5</Value></Parameter>
    </Model>

    <Model Type="Atomic">
      <Name>machine</Name>
      <!-- local:NAME is a child process. Put the URL of any DDSP domain here, such as http://127.0.0.1:8080/ddsp. -->
      <URI>local:machine</URI>
      <Parameter><Name>processing_time</Name><Value>8</Value></Parameter>
    </Model>
  </Models>
</MODEL_STRUCTURE>
