<?xml version="1.0" encoding="UTF-8"?>
<!-- A Python Job, in seconds, goes to another domain as a Java Task, in milliseconds, and comes back. -->
<MODEL_STRUCTURE ver="1.0">
  <Models>
    <Model Type="Coupled">
      <Name>firm</Name>
      <Components>
        <Name Type="Atomic" Class="Office">office</Name>
        <Name Type="Atomic" Class="Workshop">workshop</Name>
      </Components>
      <LINKS>
        <LINK>
          <FROM><Component>office</Component><Port>out</Port></FROM>
          <TO><Component>workshop</Component><Port>in</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>workshop</Component><Port>out</Port></FROM>
          <TO><Component>office</Component><Port>back</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>workshop</Component><Port>out</Port></FROM>
          <TO><Port>tasks</Port></TO>
        </LINK>
        <LINK>
          <FROM><Component>office</Component><Port>done</Port></FROM>
          <TO><Port>jobs</Port></TO>
        </LINK>
      </LINKS>
    </Model>
    <Model Type="Atomic">
      <Name>office</Name>
      <Ports>
        <Port Type="in" Schema="{urn:example:office}Job">back</Port>
        <Port Type="out" Schema="{urn:example:office}Job">out</Port>
        <Port Type="out" Schema="{urn:example:office}Job">done</Port>
      </Ports>
    </Model>
    <Model Type="Atomic">
      <Name>workshop</Name>
      <URI>local:java</URI>
      <Ports>
        <Port Type="in" Schema="{urn:example:workshop}Task">in</Port>
        <Port Type="out" Schema="{urn:example:workshop}Task">out</Port>
      </Ports>
    </Model>
  </Models>
</MODEL_STRUCTURE>
