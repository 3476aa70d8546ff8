"""What it costs to use another tool's model, and another tool's types."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import canonicalize

from .bench import Bench, Figures, check, cores
from .documents import Atomic, write
from .programs import PEERS
from .table import Row

CATALOGUE = f"""
[models]
Source = {{ python = "xdevs.examples.gpt.models:Generator", interpreter = "{sys.executable}", shared = true }}
Worker = {{ python = "xdevs.examples.gpt.models:Processor", interpreter = "{sys.executable}", shared = true }}
Pair = {{ python = "xdevs_pair:Pair", interpreter = "{sys.executable}", python_path = ["{PEERS}"] }}
"""
TASK = (
    '<Task xmlns="urn:bench:task"><user>lathe 3</user><jobId>42</jobId><millis>1500</millis>'
    "<urgent>true</urgent><speed>25</speed></Task>"
)


def python(bench: Bench) -> Iterator[Row]:
    def through_gateway(model: Path, jobs: int) -> Figures:
        last_row = f"{2 * jobs + 1},top,out,<Job><name>{jobs}</name><time>0</time></Job>"
        return bench.run_model(model, "--until", 2 * jobs + 1, rows=jobs, last_row=last_row)

    def cost(run: Callable[[int], Figures], jobs: int) -> Figures:
        """A job is two events. A run of one job is subtracted, which leaves start-up out."""
        return {"µs": (run(jobs + 1)["seconds"] - run(1)["seconds"]) * 1e6 / (2 * jobs)}

    (bench.folder / "devsgate.toml").write_text(CATALOGUE)
    models = [Atomic("source", "Source", {"gen_t": 2}), Atomic("worker", "Worker", {"proc_t": 1})]
    apart = write(bench.folder / "apart.xml", models, [("source.o_out", "worker.i_in"), ("worker.o_out", "top.out")])
    whole = write(bench.folder / "whole.xml", [Atomic("pair", "Pair")], [("pair.o_out", "top.out")])
    contestants = {
        "as two models": partial(cost, partial(through_gateway, apart), bench.size(3000)),
        "as one coupled model": partial(cost, partial(through_gateway, whole), bench.size(3000)),
        "alone": partial(cost, partial(bench.whole, sys.executable, PEERS / "xdevs_pair.py"), bench.size(20_000)),
    }
    for pinned in True, False:
        with cores(pinned) as mode:
            results = bench.race(contestants, most_repeats=3)
        alone = ("xdevs alone", results.pop("alone")["µs"])
        for form, result in results.items():
            yield Row(f"Python generator and processor {form}, {mode}", "µs an event", result["µs"], alone)


def translate(bench: Bench) -> Iterator[Row]:
    def cost(*command: object, times: int = bench.size(50_000)) -> Figures:
        figures = bench.figures(*command, "bench/types", times)
        check("translation", *(canonicalize(task, rewrite_prefixes=True) for task in (figures["result"], TASK)))
        return {"µs": figures["seconds"] * 1e6 / times}

    contestants = {
        "devsgate": partial(cost, bench.programs.rust, "translate"),
        "lxml": partial(cost, sys.executable, PEERS / "lxml_translate.py"),
    }
    with cores(pinned=True):
        ours, theirs = (result["µs"] for result in bench.race(contestants).values())
    yield Row(
        "Validating and translating five fields, two with units", "µs", ours, ("lxml and XSLT", theirs), at_most=1
    )


def schemas(bench: Bench) -> Iterator[Row]:
    sizes, times = (bench.size(10_000, least=20), bench.size(100)), bench.size(5000)
    for size in sizes:
        bench.rust("register", bench.folder / str(size), size)
    contestants = {str(size): partial(bench.rust, "look-up", bench.folder / str(size), size, times) for size in sizes}
    with cores(pinned=True):
        many, few = bench.race(contestants).values()
    for way in many:
        work, other = f"Look-up by {way} among {sizes[0]:,} schemas", (f"among {sizes[1]}", few[way] * 1e6 / times)
        yield Row(work, "µs", many[way] * 1e6 / times, other, at_most=1.5)
