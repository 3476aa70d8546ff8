<Mapping From="{urn:example:workshop}Task" To="{urn:example:office}Job">
  <Field To="job_id" From="number"/>
  <Field To="duration" From="millis" Scale="0.001"/>
  <Field To="urgency" From="priority">
    <Case From="NORMAL" To="routine"/>
    <Case From="HIGH" To="rush"/>
  </Field>
</Mapping>
