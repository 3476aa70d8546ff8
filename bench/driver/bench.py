"""Starting, pinning and measuring the contestants."""

import json
import os
import re
import signal
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from .programs import Failure, Programs

# No contestant takes nearly so long, unless it hangs.
PATIENCE_SECONDS = 90
# Unless a number of turns is asked for, contestants start no new turn after this long.
RACE_SECONDS = 4
MOST_TURNS = 5

Figures = dict[str, Any]
Contestant = Callable[[], Figures]


class WrongResult(Failure):
    """A contestant failed, or its result is not the right one."""


def check(what: str, actual: object, expected: object) -> None:
    if actual != expected:
        raise WrongResult(f"wrong {what}: {actual!r:.200}, not {expected!r:.200}")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@dataclass(frozen=True)
class Server:
    url: str
    pid: int

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    def calls(self, operation: str) -> int:
        """How many calls of an operation a gateway has had."""
        connection = HTTPConnection(self.url.removeprefix("http://"))
        connection.request("GET", "/metrics")
        (count,) = re.findall(rf'operation="{operation}"}} (\d+)', connection.getresponse().read().decode())
        connection.close()
        return int(count)


@dataclass(frozen=True)
class Bench:
    programs: Programs
    folder: Path
    repeats: int | None
    is_smoke: bool

    def size(self, full: int, least: int = 2) -> int:
        return max(full // 200, least) if self.is_smoke else full

    def race(self, contestants: Mapping[str, Contestant]) -> dict[str, Figures]:
        """Runs the contestants in turn, again and again, and gives the median of each of their figures."""
        runs, deadline = [], time.monotonic() + RACE_SECONDS
        for _ in range(self.repeats or MOST_TURNS):
            runs.append({name: contestant() for name, contestant in contestants.items()})
            if self.repeats is None and time.monotonic() > deadline:
                break
        return {
            name: {figure: statistics.median_low(run[name][figure] for run in runs) for figure in runs[0][name]}
            for name in contestants
        }

    def output(self, *command: object) -> bytes:
        with self._process(command, stderr=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=PATIENCE_SECONDS)
            except subprocess.TimeoutExpired as error:
                raise WrongResult(error) from None
        if process.returncode:
            raise WrongResult(f"{' '.join(map(str, command))} failed:\n{errors.decode(errors='replace')}")
        return output

    def figures(self, *command: object) -> Figures:
        """Those that a contestant prints on its last line."""
        return dict(json.loads(self.output(*command).splitlines()[-1]))

    def rust(self, *arguments: object) -> Figures:
        return self.figures(self.programs.rust, *arguments)

    def whole(self, *command: object) -> Figures:
        """The time and peak memory of a whole process."""
        # A child of this process would count the driver's memory as its own.
        report, started = self.folder / "memory", time.perf_counter()
        self.output("time", "--format=%M", "--output", report, *command)
        return {"seconds": time.perf_counter() - started, "mib": int(report.read_text()) / 1024}

    def run_model(self, model: Path | str, *options: object, rows: int, last_row: str) -> Figures:
        """A whole `devsgate run`, whose trace must have so many rows, and end with this one."""
        trace = self.folder / "trace.csv"
        figures = self.whole(self.programs.devsgate, "run", model, "--data", self.folder, "--out", trace, *options)
        text = trace.read_bytes()
        trace.unlink()
        check("trace", (text.count(b"\n") - 1, text[-1000:].decode().splitlines()[-1]), (rows, last_row))
        return figures

    @contextmanager
    def server(self, *command: object) -> Iterator[Server]:
        """A program whose first line is `listening on URL`."""
        with self._process(command) as process:
            line = process.stdout.readline().decode() if process.stdout else ""
            check(f"first line of {command[0]}", line[:13], "listening on ")
            yield Server(line[13:].strip(), process.pid)

    @contextmanager
    def gateway(self, *options: object) -> Iterator[Server]:
        settings = ["--listen=127.0.0.1:0", "--log=error", "--config=/dev/null", "--data", self.folder]
        with self.server(self.programs.devsgate, "serve", *settings, *options) as server:
            yield server

    @contextmanager
    def _process(self, command: tuple[object, ...], stderr: int | None = None) -> Iterator[subprocess.Popen[bytes]]:
        # The gateway's `python3` must be the one that has the engines.
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        words, environment = [str(word) for word in command], os.environ | {"TMPDIR": str(self.folder), "PATH": path}
        with subprocess.Popen(
            words, stdout=subprocess.PIPE, stderr=stderr, env=environment, start_new_session=True
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def cores(pinned: bool) -> Iterator[str]:
    """If pinned, the processes started meanwhile all share one core. Gives the word for it."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)} if pinned else allowed)
    try:
        yield "pinned" if pinned else "unpinned"
    finally:
        os.sched_setaffinity(0, allowed)
