"""How time and memory grow with size. Memory is the sum of the peaks of all processes."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import pairwise

from .bench import Bench, Figures
from .documents import Atomic, write
from .table import Row


def growth(bench: Bench, things: str, size: int, measure: Callable[[int], Figures]) -> Iterator[Row]:
    """Compares a size with a tenth of it."""
    tenth = max(size // 10, 2)
    large, small = bench.race({"large": partial(measure, size), "small": partial(measure, tenth)}).values()
    for figure, unit in ("seconds", "s"), ("mib", "MiB"):
        yield Row(f"{size:,} {things}", unit, large[figure], (f"{tenth:,}", small[figure]))


def components(bench: Bench) -> Iterator[Row]:
    def measure(count: int) -> Figures:
        """Generator-processor pairs, each with ten jobs."""
        pairs = range(count // 2)
        models = [Atomic(f"g{pair}", "Generator", {"period": 2}) for pair in pairs]
        models += [Atomic(f"p{pair}", "Processor", {"processing_time": 1}) for pair in pairs]
        links = [link for pair in pairs for link in ((f"g{pair}.out", f"p{pair}.in"), (f"p{pair}.out", "top.out"))]
        model = write(bench.folder / "pairs.xml", models, links)
        return bench.run_model(model, "--until=21", rows=10 * len(pairs), last_row="21,top,out,10")

    return growth(bench, "components", bench.size(100_000), measure)


def domains(bench: Bench) -> Iterator[Row]:
    def measure(count: int, steps: int = bench.size(2000)) -> Figures:
        """A ring of domains, in which each passes a token to the next at every step."""
        with ExitStack() as stack:
            servers = [stack.enter_context(bench.gateway()) for _ in range(count - 1)]
            uris = ["", *(server.url for server in servers)]
            models = [Atomic(f"d{place}", "Delay", {"delay": 1}, uri) for place, uri in enumerate(uris)]
            links = [(f"{near.name}.out", f"{far.name}.in") for near, far in pairwise([*models, models[0]])]
            links += [("top.in", f"{model.name}.in") for model in models] + [("d0.out", "top.out")]
            model = write(bench.folder / "ring.xml", models, links)
            options = ["--until", steps, "--events", start]
            figures = bench.run_model(model, *options, rows=steps, last_row=f"{steps},top,out,7")
            return figures | {"mib": figures["mib"] + sum(server.peak_mib() for server in servers)}

    start = bench.folder / "start.csv"
    start.write_text("time,port,value\n0,in,7\n")
    return growth(bench, "domains", bench.size(32, least=4), measure)


def sessions(bench: Bench) -> Iterator[Row]:
    def measure(count: int) -> Figures:
        with bench.gateway() as far:
            figures = bench.whole(bench.programs.rust, "sessions", far.url, count, 50)
            return figures | {"mib": figures["mib"] + far.peak_mib()}

    return growth(bench, "sessions at once", bench.size(1000), measure)


def events(bench: Bench) -> Iterator[Row]:
    def measure(count: int, is_distributed: bool) -> Figures:
        """Half of the events are a generator's, and half a delay's, which are traced."""
        jobs = count // 2
        with bench.gateway() as far:
            delay = Atomic("delay", "Delay", {"delay": 1}, far.url if is_distributed else "")
            links = [("source.out", "delay.in"), ("delay.out", "top.out")]
            model = write(bench.folder / "line.xml", [Atomic("source", "Generator", {"period": 1}), delay], links)
            figures = bench.run_model(model, "--until", jobs + 1, rows=jobs, last_row=f"{jobs + 1},top,out,{jobs}")
            return figures | {"mib": figures["mib"] + (far.peak_mib() if is_distributed else 0)}

    for place, is_distributed, count in ("in one process", False, 10_000_000), ("on two domains", True, 2_000_000):
        run = partial(measure, is_distributed=is_distributed)
        yield from growth(bench, f"events {place}", bench.size(count), run)
