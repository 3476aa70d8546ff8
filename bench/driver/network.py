"""What it costs to cross from one process to another."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from .bench import Bench, Contestant, Figures, WrongResult, cores, free_port
from .programs import PEERS
from .table import Row

# Those that join two processes. `tcp_ss` and `zmq_ss` are `tcp` and `zmq` for federations that must share one socket.
HELICS_CORES = ("tcp", "zmq", "udp", "ipc")


def token(bench: Bench) -> Iterator[Row]:
    def gateways(exchanges: int = bench.size(10_000)) -> Figures:
        with bench.gateway() as far:
            seconds = bench.rust("token", far.url, exchanges)["seconds"]
            return {"rate": exchanges / seconds, "trips": far.calls("exchange") / exchanges}

    def tcp(exchanges: int = bench.size(20_000)) -> Figures:
        with bench.server(bench.programs.rust, "tcp-serve") as far:
            return {"rate": exchanges / bench.rust("tcp", far.url, exchanges)["seconds"]}

    def peer(exchanges: int, *command: object) -> Figures:
        return {"rate": exchanges / bench.figures(*command, free_port(), exchanges)["seconds"]}

    def fastest_core() -> str:
        rates = {core: peer(bench.size(1000), bench.programs.helics, core)["rate"] for core in HELICS_CORES}
        return max(rates, key=rates.__getitem__)

    for pinned in True, False:
        with cores(pinned) as mode:
            core = fastest_core()
            contestants: dict[str, Contestant] = {
                "devsgate": gateways,
                f"HELICS, {core} core": partial(peer, bench.size(3000), bench.programs.helics, core),
                "raw TCP": tcp,
                "mosaik": partial(peer, bench.size(400), sys.executable, PEERS / "mosaik_token.py"),
            }
            results = bench.race(contestants)
        ours = results.pop("devsgate")
        for name, theirs in results.items():
            yield Row(f"Token, {mode}", "exchanges/s", ours["rate"], (name, theirs["rate"]))
    # The first advance and the last carry no token.
    yield Row("Token", "round trips an exchange", round(ours["trips"], 3))


def unlinked(bench: Bench) -> Iterator[Row]:
    jobs = bench.size(200_000)
    with bench.gateway() as far:
        bench.rust("unlinked", far.url, jobs)
        trips = far.calls("exchange") * 1000 / (2 * jobs)
    yield Row("Unlinked domains", "round trips for 1,000 remote events", trips)


def calls(bench: Bench) -> Iterator[Row]:
    def rate(url: str, count: int, *options: str) -> Figures:
        before = ours.calls("setDEVSXML")
        seconds = bench.rust("calls", url, count, *options)["seconds"]
        if ours.calls("setDEVSXML") - before < count:
            raise WrongResult("the values did not go in a call each")
        return {"rate": count / seconds}

    launcher = bench.programs.axis
    with ExitStack() as stack:
        ours = stack.enter_context(bench.gateway("--baseline"))
        closing = stack.enter_context(bench.server(bench.programs.rust, "close", ours.url))
        theirs = stack.enter_context(bench.server(launcher, "serve"))
        contestants: dict[str, Contestant] = {
            "alike": partial(rate, closing.url, bench.size(3000), "--mime"),
            "kept": partial(rate, ours.url, bench.size(20_000)),
            "axis": lambda: {"rate": float(bench.output(launcher, "calls", theirs.url, bench.size(4000)))},
        }
        alike, kept, axis = (result["rate"] for result in bench.race(contestants).values())
        yield Row("Baseline `setDEVSXML`, MIME and a new connection each", "calls/s", alike, ("Axis", axis))
        yield Row("The same, inline on a kept connection", "calls/s", kept)
        yield Row("The server of those calls", "peak MiB", ours.peak_mib(), ("Axis", theirs.peak_mib()))


def efp(bench: Bench) -> Iterator[Row]:
    def compare(work: str, copies: int, placement: str, *options: str, total: int = 4096) -> Iterator[Row]:
        """On two domains, with one thread for models in each, against one process."""
        jobs = bench.size(total // copies)
        run = partial(bench.rust, "efp", copies, jobs, "--flops=10000", *options)
        with bench.server(bench.programs.rust, "serve") as far:
            contestants: dict[str, Contestant] = {
                "two": partial(run, "--threads=1", placement, far.url),
                "one process, one thread": partial(run, "--threads=1"),
                "one process, default threads": run,
            }
            rates = {name: copies * jobs / it["seconds"] for name, it in bench.race(contestants).items()}
        two = rates.pop("two")
        return (Row(f"{copies} ef-p, {work}", "jobs/s", two, other) for other in rates.items())

    between, staggered = "links between two processes", ("--processors-at", "--staggered")
    yield from compare("links within two processes", 64, "--half-at", total=32_768)
    yield from compare(between, 2, "--processors-at")
    yield from compare(between, 64, "--processors-at", total=16_384)
    yield from compare(f"{between}, no two in one round", 64, *staggered)
    yield from compare(f"{between}, no two in one round, with lookahead", 64, *staggered, "--lookahead")
