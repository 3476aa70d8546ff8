"""Many runs. `devsgate sweep` plans them, keeps their traces and sums them up; this passes things to and fro."""

import contextlib
import csv
import dataclasses
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import IO, Any

from .command import Path, as_text, options_of, output_of
from .failures import UsageError
from .run import Row, Scope, Time, row_of
from .tasks import Tasks, pack

#: How many tasks an executor has at once, unless `jobs` says.
_TASKS = 256
_FAILED = "(failed)"
_MEANS = ("mean", "low", "high")

Record = dict[str, Any]


@dataclasses.dataclass
class SweepResult:
    """Two sweeps that gave the same rows are equal."""

    #: The table: `run`, `seed`, each parameter, `time`, `model`, `port` and `value`.
    rows: list[Record]
    #: For each point and port: each parameter, `model`, `port`, `runs`, `failed`, `mean`, `low` and `high`.
    summary: list[Record]

    @property
    def failures(self) -> list[Record]:
        """The row of each failed run. Its `value` is the cause."""
        return [row for row in self.rows if row["port"] == _FAILED]

    def to_pandas(self, *, summary: bool = False) -> Any:
        """The table, or else the summary, as a `DataFrame`."""
        import pandas

        return pandas.DataFrame(self.summary if summary else self.rows)

    def __repr__(self) -> str:
        return f"<SweepResult: {len(self.rows)} rows, {len(self.failures)} failed runs>"


def sweep(
    model: Path,
    until: Time | None = None,
    *,
    set: Mapping[str, object] | None = None,
    table: Any = None,
    replications: int = 1,
    seed: int | None = None,
    place: Mapping[str, str] | None = None,
    trace: Scope = "top",
    events: Path | None = None,
    config: Path | None = None,
    arguments: Sequence[str] = (),
    confidence: float = 0.95,
    warm_up: Time = 0,
    out: Path | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    files: Iterable[Path] | None = None,
    progress: bool | None = None,
) -> SweepResult:
    """Runs a model at each point, once with each seed, as `devsgate sweep` does. It raises only if every run fails.

    `set` has a list of values, or a lone one, for each `"NAME.PARAMETER"`. `table` has a point in each row: it is a list
    of dicts, a `DataFrame` or a CSV file. With `out`, a file for the table as JSON Lines, the same call resumes a sweep
    that was interrupted.

    `executor`, which may be a Dask `Client`, makes the runs in place of local processes. Each task takes the model's
    folder along, or only the model and these `files` of it.
    """
    grid = {key: _listed(values) for key, values in (set or {}).items()}
    points = [] if table is None or isinstance(table, (str, os.PathLike)) else _records(table)
    common, paths = options_of(until=until, place=place, trace=trace), {"events": events, "config": config}
    tasks = executor and _tasks(executor, model, common, paths, arguments, files, out)
    bar = _Bar(progress)

    def listen(message: Record, answers: IO[bytes]) -> None:
        if tasks and "task" in message:
            tasks.submit(answers=answers, **message["task"])
        elif "progress" in message:
            bar.show(*message["progress"])

    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="devsgate-"))
        stack.callback(bar.close)
        if tasks:
            stack.callback(tasks.cancel)
            common, jobs = [*common, "--tasks"], jobs or _TASKS
        out = out or os.path.join(scratch, "rows.jsonl")
        lists = {key: ",".join('"' + as_text(it).replace('"', '""') + '"' for it in grid[key]) for key in grid}
        command = ["sweep", "--summary", "--allow-failures", "--format=jsonl-objects", *common, *options_of(**paths)]
        command += options_of(set=lists, table=_write_table(points, scratch) if points else table)
        command += options_of(replications=replications, seed=seed, confidence=confidence, warm_up=warm_up)
        command += [*options_of(out=out, jobs=jobs), "--", os.fspath(model), *arguments]
        means = stack.enter_context(output_of(command, listen))
        rows = stack.enter_context(open(out, "rb"))
        given = [*((key, it) for key in grid for it in grid[key]), *(item for it in points for item in it.items())]
        originals = {(key, as_text(value)): value for key, value in given}
        return SweepResult(
            [_row(_restored(line, originals)) for line in rows], [_mean(_restored(line, originals)) for line in means]
        )


def _listed(values: object) -> list[object]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, (str, dict)) else [values]
    if not listed:
        raise UsageError("a list in `set` is empty")
    return listed


def _records(table: Any) -> list[Record]:
    points: list[Record] = table.to_dict("records") if hasattr(table, "to_dict") else list(table)
    if not points or any(point.keys() != points[0].keys() for point in points):
        raise UsageError("`table` needs at least one row, and the same keys in each")
    return points


def _write_table(points: list[Record], folder: str) -> str:
    with open(os.path.join(folder, "table.csv"), "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(points[0])
        # The reader drops the apostrophe with which a spreadsheet marks text.
        writer.writerows(["'" + as_text(point[key]) for key in points[0]] for point in points)
        return file.name


def _tasks(
    executor: Any,
    model: Path,
    common: list[str],
    paths: Mapping[str, Path | None],
    arguments: Sequence[str],
    files: Iterable[Path] | None,
    out: Path | None,
) -> Tasks:
    # `FILE.py:NAME` and `module:NAME` have a name after the file, or no file.
    folder, name = os.path.split(os.path.abspath(model))
    named = {option: path for option, path in paths.items() if path is not None}
    own = (os.path.join(folder, it) for it in (name, name.rpartition(":")[0], "devsgate.toml"))
    wanted = [folder] if files is None else [*files, *filter(os.path.isfile, own)]
    results = [] if out is None else [os.path.abspath(out), os.path.abspath(out) + ".partial"]
    relative = options_of(**{option: os.path.relpath(path, folder) for option, path in named.items()})
    executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    packed = pack(folder, [*wanted, *named.values()], results)
    return Tasks(executor, packed, [*common, *relative, "--", name, *arguments])


def _restored(line: bytes, originals: Mapping[tuple[str, str], object]) -> Record:
    """With the caller's own objects for the parameters that came back as text."""
    members: Record = json.loads(line)
    return {key: originals.get((key, it), it) if isinstance(it, str) else it for key, it in members.items()}


def _row(members: Record) -> Record:
    own = {key: value for key, value in members.items() if key not in (*Row._fields, "kind", "type")}
    return own | row_of(members)._asdict()


def _mean(members: Record) -> Record:
    names = {key: str(members[key]) if key in members else None for key in ("model", "port")}
    return members | names | {key: float(members[key]) if key in members else None for key in _MEANS}


class _Bar:
    """By default it shows on a terminal and in a notebook."""

    def __init__(self, is_shown: bool | None) -> None:
        self._is_shown = sys.stderr.isatty() or "ipykernel" in sys.modules if is_shown is None else is_shown
        self._drawn = 0.0

    def show(self, done: int, runs: int) -> None:
        if self._is_shown and (done == runs or time.monotonic() > self._drawn + 0.2):
            self._drawn = time.monotonic()
            print(f"\r{'█' * (30 * done // runs):░<30} {done} of {runs} runs", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._drawn:
            print(file=sys.stderr)
