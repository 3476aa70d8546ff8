<Job xmlns="urn:example:office">
  <job_id>1</job_id>
  <duration>1.005</duration>
  <urgency>rush</urgency>
  <note>axle</note>
</Job>
