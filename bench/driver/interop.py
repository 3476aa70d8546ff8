"""What it costs to use another tool's types."""

import sys
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import canonicalize

from .bench import Bench, Figures, check, cores
from .programs import PEERS
from .table import Row

TASK = (
    '<Task xmlns="urn:bench:task"><user>lathe 3</user><jobId>42</jobId><millis>1500</millis>'
    "<urgent>true</urgent><speed>25</speed></Task>"
)


def translate(bench: Bench) -> Iterator[Row]:
    def cost(*command: object, times: int = bench.size(20_000)) -> Figures:
        figures = bench.figures(*command, "bench/types", times)
        check("translation", *(canonicalize(task, rewrite_prefixes=True) for task in (figures["result"], TASK)))
        return {"µs": figures["seconds"] * 1e6 / times}

    contestants = {
        "devsgate": partial(cost, bench.programs.rust, "translate"),
        "lxml": partial(cost, sys.executable, PEERS / "lxml_translate.py"),
    }
    with cores(pinned=True):
        ours, theirs = (result["µs"] for result in bench.race(contestants).values())
    yield Row("Validating and translating five fields, two with units", "µs", ours, ("lxml and XSLT", theirs))


def schemas(bench: Bench) -> Iterator[Row]:
    sizes, times = (bench.size(10_000, least=20), bench.size(100)), bench.size(5000)
    for size in sizes:
        bench.rust("register", bench.folder / str(size), size)
    contestants = {str(size): partial(bench.rust, "look-up", bench.folder / str(size), size, times) for size in sizes}
    with cores(pinned=True):
        many, few = bench.race(contestants).values()
    for way in many:
        work, other = f"Look-up by {way} among {sizes[0]:,} schemas", (f"among {sizes[1]}", few[way] * 1e6 / times)
        yield Row(work, "µs", many[way] * 1e6 / times, other)
