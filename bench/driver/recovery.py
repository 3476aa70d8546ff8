"""What recovery costs, and what optimistic synchronization gains."""

from collections.abc import Iterator
from functools import partial

from .bench import Bench, Figures, cores
from .documents import Atomic, write
from .scale import growth
from .table import Row


def token_modes(bench: Bench) -> Iterator[Row]:
    def measure(mode: str, exchanges: int = bench.size(50_000)) -> Figures:
        """It lasts for several savings."""
        with bench.gateway() as far:
            return {"micros": bench.rust("token", far.url, exchanges, mode)["seconds"] * 1e6 / exchanges}

    with cores(pinned=True):
        results = bench.race({mode: partial(measure, mode) for mode in ("plain", "recover", "optimistic")})
    plain = ("without", results["plain"]["micros"])
    for mode, option in ("recover", "--recover"), ("optimistic", "--sync optimistic"):
        yield Row(f"Token with `{option}`, pinned", "µs an exchange", results[mode]["micros"], plain)


def phold(bench: Bench) -> Iterator[Row]:
    def measure(mode: str, until: int = bench.size(40)) -> Figures:
        program = bench.programs.rust
        with bench.server(program, "serve") as far, bench.server(program, "delay", far.url, 1000) as link:
            figures = bench.rust("phold", link.url, until, mode)
        return {"rate": figures["transitions"] / figures["seconds"]}

    results = bench.race({mode: partial(measure, mode) for mode in ("optimistic", "plain")})
    ours, conservative = results["optimistic"]["rate"], ("conservative", results["plain"]["rate"])
    yield Row("Optimistic PHOLD, 10% remote, 1 ms each way", "transitions/s", ours, conservative)


def memory(bench: Bench) -> Iterator[Row]:
    def measure(until: int, option: str) -> Figures:
        """Each domain has a generator, whose values reach a delay in the other. One delay's values are traced."""
        with bench.gateway() as far:
            models = [Atomic("g1", "Generator", {"period": 1}), Atomic("d1", "Delay", {"delay": 1})]
            models += [Atomic("g2", "Generator", {"period": 1}, far.url), Atomic("d2", "Delay", {"delay": 1}, far.url)]
            links = [("g1.out", "d2.in"), ("g2.out", "d1.in"), ("d2.out", "top.out")]
            model, last_row = write(bench.folder / "crossed.xml", models, links), f"{until},top,out,{until - 1}"
            figures = bench.run_model(model, "--until", until, option, rows=until - 1, last_row=last_row)
            return figures | {"mib": figures["mib"] + far.peak_mib()}

    for option in "--recover", "--sync=optimistic":
        size = bench.size(100_000)
        yield from growth(bench, f"steps on two domains with `{option}`", size, partial(measure, option=option))
