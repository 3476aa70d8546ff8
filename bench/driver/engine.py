"""The simulator, in one process."""

from collections.abc import Iterator
from functools import partial

from .bench import Bench, Figures, check, cores
from .table import Row

ENGINES = ("devsgate", "xdevs")
# The width and depth at which the xdevs crate takes about a second.
DEVSTONE = {"LI": (650, 650), "HI": (190, 190), "HO": (180, 180), "HOmod": (28, 28)}


def threads(bench: Bench) -> Iterator[Row]:
    for models, flops, jobs in ("light", 0, 10_000), ("heavy", 10_000, 256):
        run = partial(bench.rust, "efp", 64, bench.size(jobs), f"--flops={flops}")
        results = bench.race({"all": run, "one": partial(run, "--threads=1")})
        every, one = (64 * bench.size(jobs) / result["seconds"] for result in results.values())
        yield Row(f"64 {models} ef-p in one process", "jobs/s", every, ("`threads = 1`", one))


def devstone(bench: Bench) -> Iterator[Row]:
    for shape, sizes in DEVSTONE.items():
        width, depth = (bench.size(size, least=4) for size in sizes)
        with cores(pinned=True):
            results = bench.race({it: partial(bench.rust, "devstone", it, shape, width, depth) for it in ENGINES})
        ours, theirs = results.values()
        check(f"number of rounds of {shape}", ours["rounds"], theirs["rounds"])
        for figure, part in ("seconds", "built and run"), ("running", "the run alone"):
            work = f"DEVStone {shape} {width}×{depth}, {part}"
            yield Row(work, "s", ours[figure], ("xdevs crate", theirs[figure]))


def pairs(bench: Bench) -> Iterator[Row]:
    def cost(*command: object) -> Figures:
        figures = bench.figures(*command, bench.size(1_000_000))
        return {"ns": figures["seconds"] * 1e9 / figures["events"]}

    ours, theirs = partial(cost, bench.programs.rust, "pairs"), partial(cost, bench.programs.nexosim)
    for count in 100, 10_000:
        with cores(pinned=True):
            results = bench.race({"ours": partial(ours, count), "nexosim": partial(theirs, count)})
        yield Row(f"{count:,} pairs", "ns an event", results["ours"]["ns"], ("nexosim", results["nexosim"]["ns"]))


def portable(bench: Bench) -> Iterator[Row]:
    jobs = bench.size(300_000)
    run = partial(bench.rust, "portable", jobs)
    with cores(pinned=True):
        results = bench.race({"portable": run, "built in": partial(run, "--built-in")})
    ours, built_in = (result["seconds"] * 1e9 / jobs for result in results.values())
    yield Row("ef-p of portable models", "ns a job", ours, ("built-in models", built_in))
