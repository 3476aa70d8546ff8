"""Sweeps: what a run costs, how they use two cores, and how they grow."""

from collections.abc import Iterator
from functools import partial

from .bench import Bench, Figures, check
from .documents import Atomic, write
from .scale import growth
from .table import Row


def sweeps(bench: Bench) -> Iterator[Row]:
    def sweep(runs: int, jobs: int, events: int = 100) -> Figures:
        """In each run a processor takes a generator's first job, and is busy until the last has come."""
        models = [
            Atomic("source", "Generator", {"period": 1}),
            Atomic("sink", "Processor", {"processing_time": events}),
        ]
        model = write(bench.folder / "line.xml", models, [("source.out", "sink.in"), ("sink.out", "top.out")])
        table, options = bench.folder / "table.csv", ["--until", events + 1, "--replications", runs, "--jobs", jobs]
        figures = bench.whole(bench.programs.devsgate, "sweep", model, "--data", bench.folder, "--out", table, *options)
        expected = [f"{run},{run},{events + 1},top,out,1" for run in range(1, runs + 1)]
        check("table", table.read_text().splitlines()[1:], expected)
        return figures

    runs = bench.size(200)
    small = bench.race({"small": partial(sweep, runs, 1)})["small"]
    yield Row("A sweep of small runs on one worker, a run", "ms", 1000 * small["seconds"] / runs)

    sample = bench.size(2_000_000)
    events = sample if bench.is_smoke else round(sample / sweep(1, 1, sample)["seconds"])
    runs = bench.size(4)
    long = bench.race({name: partial(sweep, runs, jobs, events) for name, jobs in (("one", 1), ("two", 2))})
    one, two = (runs / long[name]["seconds"] for name in ("one", "two"))
    yield Row("A sweep of one-second runs on two workers", "runs/s", two, ("one worker", one))

    yield from growth(bench, "runs in a sweep", bench.size(2000), partial(sweep, jobs=2))
