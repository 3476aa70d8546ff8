"""What it costs to cross from one process to another."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from .bench import Bench, Contestant, Figures, Server, WrongResult, cores, free_port
from .programs import PEERS
from .table import Row


def token(bench: Bench) -> Iterator[Row]:
    def gateways(exchanges: int = bench.size(20_000)) -> Figures:
        with bench.gateway() as far:
            seconds = bench.rust("token", far.url, exchanges)["seconds"]
            return {"rate": exchanges / seconds, "trips": far.calls("exchange") / exchanges}

    def tcp(exchanges: int = bench.size(20_000)) -> Figures:
        with bench.server(bench.programs.rust, "tcp-serve") as far:
            return {"rate": exchanges / bench.rust("tcp", far.url, exchanges)["seconds"]}

    def peer(exchanges: int, *command: object) -> Figures:
        return {"rate": exchanges / bench.figures(*command, free_port(), exchanges)["seconds"]}

    contestants: dict[str, Contestant] = {
        "devsgate": gateways,
        "HELICS": partial(peer, bench.size(3000), bench.programs.helics),
        "raw TCP": tcp,
        "mosaik": partial(peer, bench.size(600), sys.executable, PEERS / "mosaik_token.py"),
    }
    for pinned, targets in (True, {"HELICS": 4.0, "raw TCP": 0.25}), (False, {"HELICS": 1.5}):
        with cores(pinned) as mode:
            results = bench.race(contestants)
        ours = results.pop("devsgate")
        for name, theirs in results.items():
            yield Row(f"Token, {mode}", "exchanges/s", ours["rate"], (name, theirs["rate"]), at_least=targets.get(name))
    # The first advance and the last carry no token.
    yield Row("Token", "round trips an exchange", round(ours["trips"], 3), at_most=1)


def unlinked(bench: Bench) -> Iterator[Row]:
    jobs = bench.size(200_000)
    with bench.gateway() as far:
        bench.rust("unlinked", far.url, jobs)
        trips = far.calls("exchange") * 1000 / (2 * jobs)
    yield Row("Unlinked domains", "round trips for 1,000 remote events", trips, at_most=1)


def calls(bench: Bench) -> Iterator[Row]:
    def gateways(server: Server, count: int = bench.size(20_000)) -> Figures:
        before = server.calls("setDEVSXML")
        seconds = bench.rust("calls", server.url, count)["seconds"]
        if server.calls("setDEVSXML") - before < count:
            raise WrongResult("the values did not go in a call each")
        return {"rate": count / seconds}

    def axis(server: Server) -> Figures:
        return {"rate": float(bench.output(launcher, "calls", server.url, bench.size(5000)))}

    launcher = bench.programs.axis
    for pinned in True, False:
        with cores(pinned) as mode, ExitStack() as stack:
            ours = stack.enter_context(bench.gateway("--baseline"))
            theirs = stack.enter_context(bench.server(launcher, "serve"))
            results = bench.race({"ours": partial(gateways, ours), "axis": partial(axis, theirs)}, most_repeats=3)
            work = f"Baseline `setDEVSXML`, {mode}"
            yield Row(work, "calls/s", results["ours"]["rate"], ("Axis", results["axis"]["rate"]), at_least=8)
            if not pinned:
                yield Row("The server of those calls", "peak MiB", ours.peak_mib(), at_most=20)
                yield Row("The same", "peak MiB", ours.peak_mib(), ("Axis", theirs.peak_mib()))


def efp(bench: Bench) -> Iterator[Row]:
    def compare(copies: int, placement: str, *options: str, total: int = 16_384) -> tuple[float, tuple[str, float]]:
        """Microseconds a job on two domains, and in one process. Models have one thread in each."""
        jobs = bench.size(total // copies)
        run = partial(bench.rust, "efp", copies, jobs, "--flops=10000", "--threads=1", *options)
        with bench.server(bench.programs.rust, "serve") as far:
            results = bench.race({"two": partial(run, placement, far.url), "one": run})
        two, one = (result["seconds"] * 1e6 / (copies * jobs) for result in results.values())
        return two, ("one process", one)

    between = "ef-p, links between processes"
    for copies in 2, 4, 8, 16, 32, 64:
        limit = 1.25 if copies == 64 else None
        yield Row(f"{copies} {between}, unpinned", "µs a job", *compare(copies, "--processors-at"), at_most=limit)
    with cores(pinned=True):
        yield Row(f"64 {between}, pinned", "µs a job", *compare(64, "--processors-at"), at_most=1.25)
    staggered = "The same, unpinned, no two in one round"
    yield Row(staggered, "µs a job", *compare(64, "--processors-at", "--staggered", total=8192))
    promising = compare(64, "--processors-at", "--staggered", "--lookahead", total=8192)
    yield Row(f"{staggered}, frames with lookahead", "µs a job", *promising)
    two, (name, one) = compare(64, "--half-at", total=65_536)
    yield Row("64 ef-p, links within two processes", "jobs/s", 1e6 / two, (name, 1e6 / one), at_least=1.7)
