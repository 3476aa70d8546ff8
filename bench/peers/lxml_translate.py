"""Validates a parsed value with lxml, and translates it with an XSLT."""

import json
import sys
import time
from pathlib import Path

from lxml import etree

folder, times = Path(sys.argv[1]), int(sys.argv[2])
schema = etree.XMLSchema(etree.parse(folder / "job.xsd"))
translate = etree.XSLT(etree.parse(folder / "job-to-task.xslt"))
job = etree.parse(folder / "job.xml")

started = time.perf_counter()
for _ in range(times):
    schema.assertValid(job)
    task = translate(job)
print(json.dumps({"seconds": time.perf_counter() - started, "result": etree.tostring(task, encoding="unicode")}))
