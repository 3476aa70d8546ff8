<Mapping From="{urn:example:office}Job" To="{urn:example:workshop}Task">
  <Field To="number" From="job_id"/>
  <Field To="millis" From="duration" Scale="1000"/>
  <Field To="priority" From="urgency">
    <Case From="routine" To="NORMAL"/>
    <Case From="rush" To="HIGH"/>
  </Field>
</Mapping>
