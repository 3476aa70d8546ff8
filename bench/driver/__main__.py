"""The benchmark's command line."""

import argparse
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from . import cells, engine, interop, network, python, recovery, scale, studies, table
from .bench import Bench
from .programs import Failure, Programs

GROUPS: dict[str, Callable[[Bench], Iterator[table.Row]]] = {
    "whole": python.whole,
    "apart": python.apart,
    "split": python.split,
    "start": python.start,
    "token": network.token,
    "unlinked": network.unlinked,
    "calls": network.calls,
    "efp": network.efp,
    "threads": engine.threads,
    "devstone": engine.devstone,
    "pairs": engine.pairs,
    "life": cells.life,
    "fire": cells.fire,
    "portable": engine.portable,
    "components": scale.components,
    "domains": scale.domains,
    "sessions": scale.sessions,
    "events": scale.events,
    "modes": recovery.token_modes,
    "phold": recovery.phold,
    "logs": recovery.memory,
    "sweeps": studies.sweeps,
    "translate": interop.translate,
    "schemas": interop.schemas,
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Measures devsgate beside its peers. A group that fails gives status 1, and the others still run.",
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"which rows: {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--repeats", type=int, metavar="N", help="runs for each median (default: up to 5, within 4 s)")
    parser.add_argument("--smoke", action="store_true", help="only check results: debug builds, small sizes, one run")
    parser.add_argument("--no-build", action="store_true", help="use the Rust programs as they were last built")
    parser.add_argument("--build", action="store_true", help="build every contestant, and run none")
    options = parser.parse_args()
    for group in set(options.groups) - GROUPS.keys():
        parser.error(f"there is no group `{group}`: choose from {', '.join(GROUPS)}")
    if options.repeats is not None and options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


def main() -> None:
    options = arguments()
    programs = Programs("debug" if options.smoke else "release")
    if not options.no_build:
        programs.build_rust()
    if options.build:
        _ = programs.helics, programs.axis, programs.nexosim
        return
    # A thousand sessions need more files than the usual soft limit.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    load = os.getloadavg()[0]
    if not options.smoke:
        print(table.HEADER, flush=True)
    seconds, failures = {}, []
    for group in options.groups or GROUPS:
        before = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(programs, Path(folder), 1 if options.smoke else options.repeats, options.smoke)
            try:
                for row in GROUPS[group](bench):
                    print(f"right: {row.work}" if options.smoke else row.line(group), flush=True)
            except Exception as error:  # noqa: BLE001 - it is reported after the other groups' rows
                failures.append(f"error: {group}: {error if isinstance(error, Failure) else repr(error)}")
        seconds[group] = time.monotonic() - before
    print(f"\nFrom {table.machine()}. The load was {load:.2f} at the start, and it took {sum(seconds.values()):.0f} s.")
    print("Seconds by group:", ", ".join(f"{group} {it:.0f}" for group, it in seconds.items()), file=sys.stderr)
    if failures:
        sys.exit("\n".join(failures))


try:
    main()
except Failure as failure:
    sys.exit(f"error: {failure}")
