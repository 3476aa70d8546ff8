"""The simulator, in one process."""

from collections.abc import Iterator
from functools import partial

from .bench import Bench, Figures, check, cores
from .table import Row

ENGINES = ("devsgate", "xdevs")
# The width and depth at which the xdevs crate takes about a second.
DEVSTONE = {"LI": (650, 650), "HI": (190, 190), "HO": (180, 180), "HOmod": (28, 28)}


def threads(bench: Bench) -> Iterator[Row]:
    for models, flops, jobs, least in ("light", 0, 10_000, 0.95), ("heavy", 10_000, 256, None):
        run = partial(bench.rust, "efp", 64, bench.size(jobs), f"--flops={flops}")
        results = bench.race({"all": run, "one": partial(run, "--threads=1")})
        every, one = (64 * bench.size(jobs) / result["seconds"] for result in results.values())
        yield Row(f"64 {models} ef-p in one process", "jobs/s", every, ("`threads = 1`", one), at_least=least)


def devstone(bench: Bench) -> Iterator[Row]:
    for shape, sizes in DEVSTONE.items():
        width, depth = (bench.size(size, least=4) for size in sizes)
        with cores(pinned=True):
            results = bench.race({it: partial(bench.rust, "devstone", it, shape, width, depth) for it in ENGINES})
        ours, theirs = results.values()
        check(f"number of rounds of {shape}", ours["rounds"], theirs["rounds"])
        for figure, part in ("seconds", "built and run"), ("running", "the run alone"):
            work = f"DEVStone {shape} {width}×{depth}, {part}"
            yield Row(work, "s", ours[figure], ("xdevs crate", theirs[figure]), at_most=1)


def pairs(bench: Bench) -> Iterator[Row]:
    def cost(engine: str, count: int, events: int) -> Figures:
        figures = bench.rust("pairs", engine, count, bench.size(events))
        return {"ns": figures["seconds"] * 1e9 / figures["events"]}

    contestants = {str(count): partial(cost, "devsgate", count, 3_000_000) for count in (100, 1000, 10_000)}
    with cores(pinned=True):
        results = bench.race(contestants | {"xdevs": partial(cost, "xdevs", 10_000, 2000)})
    few, some, many, xdevs = (result["ns"] for result in results.values())
    yield Row("1,000 pairs", "ns an event", some, ("100 pairs", few), at_most=3)
    yield Row("10,000 pairs", "ns an event", many, ("100 pairs", few), at_most=3)
    yield Row("10,000 pairs", "events/s", 1e9 / many, ("xdevs crate", 1e9 / xdevs), at_least=500)
