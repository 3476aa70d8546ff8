<Mapping From="{urn:bench:job}Job" To="{urn:bench:task}Task">
  <Field To="user" From="owner"/>
  <Field To="millis" From="seconds"/>
</Mapping>
