"""Checks the OpenAPI description of the gateway at the URL given, and an answer to each operation against it."""

import base64
import sys
from pathlib import Path

import jsonschema
import openapi_spec_validator
import requests

EXAMPLE = Path("examples/translation")
JOB, TASK = "{urn:example:office}Job", "{urn:example:workshop}Task"
description = requests.get(f"{sys.argv[1]}/schemas/openapi.json", timeout=60).json()
openapi_spec_validator.validate(description)
operations = {
    operation["operationId"]: (method, path, operation)
    for path, methods in description["paths"].items()
    for method, operation in methods.items()
}
called = set()


def call(operation_id, status, parameters, **body):
    method, path, operation = operations[operation_id]
    places = {parameter["name"]: parameter["in"] for parameter in operation["parameters"]}
    query = {name: value for name, value in parameters.items() if places[name] == "query"}
    response = requests.request(method, sys.argv[1] + path.format(**parameters), params=query, timeout=60, **body)
    assert response.status_code == status, (operation_id, response.text)
    called.add(operation_id)
    described = (
        operation["responses"][str(status)] if status < 400 else description["components"]["responses"]["Failure"]
    )
    if "content" not in described:
        return None
    media_type = response.headers["content-type"].split(";")[0]
    answer = response.json() if media_type == "application/json" else response.text
    jsonschema.validate(answer, {**described["content"][media_type]["schema"], "components": description["components"]})
    return answer


value = (EXAMPLE / "job.xml").read_text()
names = ("job.xsd", "task.xsd", "job-to-task.xml")
files = [{"name": name, "base64": base64.b64encode((EXAMPLE / name).read_bytes()).decode()} for name in names]
call("register", 201, {}, json={"files": files})
narrower = (EXAMPLE / "job.xsd").read_text().replace("xs:long", "xs:int")
call("register", 409, {"name": "job.xsd"}, data=narrower)
call("register", 200, {"compatibility": "none", "dry_run": "true"}, data=narrower)
call("register", 201, {"compatibility": "forward"}, data=narrower)
use = {"type": JOB, "structure": "top", "model": "m", "port": "p", "direction": "in"}
call("recordUses", 204, {"structure": "top"}, json=[use])
assert call("uses", 200, {"type": "Job"}) == [use]
assert call("describe", 200, {"name": "Job", "version": 1})["uses"] == [use]
assert call("list", 200, {"limit": 1})["next"]
assert call("search", 200, {"q": "note", "namespace": "office"})["items"]
assert call("changes", 200, {"name": "job"})["backward"]
call("details", 200, {"name": "job"})
call("source", 200, {"name": "job", "version": 1})
call("plan", 200, {"from": JOB, "to": TASK})
assert call("validate", 200, {"type": "Task"}, data=value)["problems"]
call("translate", 200, {"to": "Task", "from_version": 1}, data=value)
as_json = call("translate", 200, {"to": "Job", "format": "json"}, data=value)["value"]
assert call("validate", 200, {"type": "Job"}, json=as_json)["valid"]
assert call("translate", 200, {"from": "Job", "to": "Task"}, json=as_json)["value"]["millis"] == 1005
call("register", 201, {}, json={"title": "Size", "type": "integer"})
call("register", 201, {"compatibility": "none"}, data=narrower.replace("xs:double", "xs:float"))
assert call("changes", 200, {"name": "job"})["backward"][0]["undecided"]
call("infer", 200, {"name": "Point"}, json={"x": 1})
call("bundle", 200, {"digest": call("resolve", 200, {"name": "Task"})["digest"]})
call("mapping", 200, {"from": JOB, "to": TASK})
call("remove", 204, {"name": "job-to-task,task"})
assert called == set(operations)
print(len(called), "operations")
