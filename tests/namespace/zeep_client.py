"""Calls every operation of the NamespaceService at the gateway URL given, and prints a translated value."""

import sys
from pathlib import Path

import zeep

EXAMPLE = Path("examples/translation")
service = zeep.Client(f"{sys.argv[1]}/namespace?wsdl").service
job, value = (EXAMPLE / "job.xsd").read_text(), (EXAMPLE / "job.xml").read_text()

assert not service.listSchemas()
entry = service.registerSchema("job.xsd", job)
assert (entry.name, entry.version, entry.types[0]) == ("job", 1, "{urn:example:office}Job"), entry
files = [{"name": name, "content": (EXAMPLE / name).read_bytes()} for name in ("task.xsd", "job-to-task.xml")]
assert len(service.registerFiles(files)) == 2
assert [entry.name for entry in service.listSchemas()] == ["job", "job-to-task", "task"]

narrower = job.replace("xs:long", "xs:int")
try:
    service.registerSchema("job.xsd", narrower)
    sys.exit("an incompatible version was accepted")
except zeep.exceptions.Fault as fault:
    assert "Job/job_id" in fault.message, fault.message
assert service.registerSchema("job.xsd", narrower, "none").version == 2
verdicts = service.compareVersions("job")
assert (verdicts.backward.compatible, verdicts.forward.compatible) == (False, True), verdicts
assert [(it.path, it.undecided) for it in verdicts.backward.breaks] == [("Job/job_id", False)], verdicts
assert service.getSchema("job") == narrower
assert service.getSchema("{urn:example:office}Job", 1) == job
assert service.removeSchema("job", 2) is True

assert [found.schema for found in service.searchTypes("millis")] == ["task"]
assert service.validate(value).valid
assert "Job/urgency" in service.validate(value.replace("rush", "late"), "Job").problems[0]

service.registerSchema("Order.json", '{"properties": {"number": {"type": "integer"}}, "additionalProperties": false}')
assert not service.validate('{"number": "7"}', "Order").valid
assert service.translate('{"number": 7}', "Order", "Order") == '{"number":7}'
order = service.translateWithWarnings(service.translate(value, "Task"), "Order", format="json")
assert order.value == '{"number":1}' and "`Task/millis` is dropped" in order.warnings[0], order
service.registerSchema("job.xsd", job.replace("xs:double", "xs:float"), "none")
assert service.compareVersions("job", 1).backward.breaks[0].undecided
print(service.translate(value, "Task"))
