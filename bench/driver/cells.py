"""Cell spaces."""

from collections.abc import Iterator
from functools import partial

from .bench import Bench, cores
from .table import Row


def life(bench: Bench) -> Iterator[Row]:
    side, generations = bench.size(1000, least=20), bench.size(100, least=8)
    run = {name: partial(bench.rust, "life", name, side, generations) for name in ("devsgate", "plain", "vectorized")}
    with cores(pinned=True):
        ours, plain, vectorized = (result["seconds"] for result in bench.race(run).values())
    work = f"Life {side:,}×{side:,}, {generations} generations"
    yield Row(work, "s", ours, ("a plain loop", plain))
    yield Row(work, "s", ours, ("a vectorized loop", vectorized))

    mib = bench.whole(bench.programs.rust, "life", "devsgate", side, generations)["mib"]
    yield Row("The same, the whole process", "bytes a cell", mib * 2**20 / side**2)

    with bench.server(bench.programs.rust, "serve") as far:
        contestants = {"two": partial(run["devsgate"], "--half-at", far.url), "one": run["devsgate"]}
        results = bench.race(contestants)
    two, one = (generations / result["seconds"] for result in results.values())
    yield Row("The same, two zones on two domains", "generations/s", two, ("one thread", one))


def fire(bench: Bench) -> Iterator[Row]:
    side = bench.size(500, least=20)
    with cores(pinned=True):
        results = bench.race({str(it): partial(bench.rust, "fire", it, side // 2 - 1) for it in (side, 10 * side)})
    small, large = (result["ns"] for result in results.values())
    work = f"One fire in {10 * side:,}×{10 * side:,}, after time 0"
    yield Row(work, "ns a change", large, (f"{side}×{side}", small))
