"""Python models through the gateway, against their engines alone."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

from .bench import Bench, Figures, check
from .documents import Atomic, write
from .programs import PEERS
from .table import Row

CATALOGUE = f"""
[models]
Source = {{ python = "xdevs.examples.gpt.models:Generator" }}
Worker = {{ python = "xdevs.examples.gpt.models:Processor" }}
Gauge = {{ python = "memory_gauge:Gauge", python_path = ["{PEERS}"] }}
"""
# The file of each engine's generator and processor, and how its trace shows a job.
ENGINES = {
    "xdevs": ("xdevs_pair.py", "<Job><name>{}</name><time>0</time></Job>"),
    "PythonPDEVS": ("pypdevs_pair.py", "{}"),
    "pyjevsim": ("pyjevsim_pair.py", "{}"),
}


def cost(run: Callable[[int], Figures], count: int) -> Figures:
    """Microseconds for each of so many. A run of one is subtracted, which leaves start-up out."""
    return {"µs": (run(count + 1)["seconds"] - run(1)["seconds"]) * 1e6 / count}


def alone(bench: Bench, file: str, count: int) -> Figures:
    return cost(partial(bench.whole, sys.executable, PEERS / file), bench.size(count))


def whole(bench: Bench) -> Iterator[Row]:
    def run(engine: str, trace: str, jobs: int) -> Figures:
        (file, job), until = ENGINES[engine], 2 * jobs + 1
        # In a trace of all, the generator and the processor have a row for each job too.
        rows, source = (jobs, "Pair,out") if trace == "top" else (3 * jobs, "processor,o_out")
        options, last_row = ["--until", until, "--trace", trace], f"{until},{source},{job.format(jobs)}"
        return bench.run_model(f"{PEERS / file}:Pair", *options, rows=rows, last_row=last_row)

    for engine, (file, _) in ENGINES.items():
        ours = {trace: partial(cost, partial(run, engine, trace), bench.size(15_000)) for trace in ("top", "all")}
        results = bench.race(ours | {"alone": partial(alone, bench, file, 30_000)})
        top, traced, theirs = (result["µs"] for result in results.values())
        yield Row(f"A whole {engine} model", "µs a job", top, (f"{engine} alone", theirs))
        yield Row("The same, with `--trace all`", "µs a job", traced, (f"{engine} alone", theirs))


def apart(bench: Bench) -> Iterator[Row]:
    def run(jobs: int) -> Figures:
        last_row = f"{2 * jobs + 1},top,out,{job.format(jobs)}"
        return bench.run_model(model, "--until", 2 * jobs + 1, rows=jobs, last_row=last_row)

    (bench.folder / "devsgate.toml").write_text(CATALOGUE)
    models = [Atomic("source", "Source", {"gen_t": 2}), Atomic("worker", "Worker", {"proc_t": 1})]
    model = write(bench.folder / "apart.xml", models, [("source.o_out", "worker.i_in"), ("worker.o_out", "top.out")])
    file, job = ENGINES["xdevs"]
    results = bench.race({"ours": partial(cost, run, bench.size(3000)), "alone": partial(alone, bench, file, 30_000)})
    ours, theirs = (result["µs"] for result in results.values())
    yield Row("Two light xdevs models in two processes", "µs a job", ours, ("xdevs alone", theirs))


def split(bench: Bench) -> Iterator[Row]:
    def run(steps: int) -> Figures:
        options, last_row = ["--until", steps, "--place", "b=local:b"], f"{steps},Busy,out,{steps}"
        return bench.run_model(f"{PEERS / file}:Busy", *options, rows=steps, last_row=last_row)

    file = "xdevs_busy.py"
    results = bench.race({"ours": partial(cost, run, bench.size(1000)), "alone": partial(alone, bench, file, 500)})
    ours, theirs = (1e6 / result["µs"] for result in results.values())
    yield Row("Two xdevs models with 1 ms transitions, split in two", "steps/s", ours, ("xdevs alone", theirs))


def start(bench: Bench) -> Iterator[Row]:
    def run(count: int) -> Figures:
        models = [Atomic(f"m{number}", "Gauge") for number in range(count)]
        model = write(bench.folder / "gauges.xml", models, [(f"{it.name}.mib", "top.out") for it in models])
        figures = bench.whole(
            bench.programs.devsgate, "run", model, "--until=1", "--data", bench.folder, "--out", trace
        )
        sizes = [float(row.rpartition(",")[2]) for row in trace.read_text().splitlines()[1:]]
        check("number of rows", len(sizes), count)
        return figures | {"mib": sum(sizes)}

    (bench.folder / "devsgate.toml").write_text(CATALOGUE)
    count, trace = bench.size(200), bench.folder / "trace.csv"
    many, one = bench.race({"many": partial(run, count), "one": partial(run, 1)}).values()
    for figure, unit in ("seconds", "s"), ("mib", "MiB"):
        yield Row(f"Starting {count} Python models, each in a process", unit, many[figure], ("one model", one[figure]))
