"""The benchmark's command line."""

import argparse
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from . import engine, interop, network, scale, studies, table
from .bench import Bench, WrongResult
from .programs import Programs

GROUPS: dict[str, Callable[[Bench], Iterator[table.Row]]] = {
    "token": network.token,
    "unlinked": network.unlinked,
    "calls": network.calls,
    "efp": network.efp,
    "threads": engine.threads,
    "devstone": engine.devstone,
    "pairs": engine.pairs,
    "components": scale.components,
    "domains": scale.domains,
    "sessions": scale.sessions,
    "events": scale.events,
    "sweeps": studies.sweeps,
    "python": interop.python,
    "translate": interop.translate,
    "schemas": interop.schemas,
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Measures devsgate beside its peers. A wrong result is a failure; a missed target is not.",
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"which rows: {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs for each median (default: 5)")
    parser.add_argument("--smoke", action="store_true", help="only check results: debug builds, small sizes, one run")
    parser.add_argument("--no-build", action="store_true", help="use the Rust programs as they were last built")
    options = parser.parse_args()
    for group in set(options.groups) - GROUPS.keys():
        parser.error(f"there is no group `{group}`: choose from {', '.join(GROUPS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


def main() -> None:
    options = arguments()
    programs = Programs("debug" if options.smoke else "release")
    if not options.no_build:
        programs.build_rust()
    # A thousand sessions need more files than the usual soft limit.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    started, load = time.monotonic(), os.getloadavg()[0]
    if not options.smoke:
        print(table.HEADER, flush=True)
    for group in options.groups or GROUPS:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(programs, Path(folder), 1 if options.smoke else options.repeats, options.smoke)
            try:
                for row in GROUPS[group](bench):
                    print(f"right: {row.work}" if options.smoke else row.line(), flush=True)
            except WrongResult as error:
                sys.exit(f"error: {group}: {error}")
    print(f"\n{table.machine()}; load {load:.2f} at the start; {time.monotonic() - started:.0f} s in all.")


main()
