<Job xmlns="urn:bench:job"><job_id>42</job_id><owner>lathe 3</owner><seconds>1.5</seconds><speed>90</speed><urgent>true</urgent></Job>
