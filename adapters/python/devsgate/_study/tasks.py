"""A sweep's runs as the tasks of an executor, which may be on machines that lack the model's files."""

import contextlib
import io
import json
import os
import subprocess
import tempfile
import threading
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import IO, Any

from .command import Path, started
from .failures import UsageError

_MAX_MIB = 32
_ERRORS_KEPT = 1 << 20


def pack(folder: Path, paths: Iterable[Path], left_out: Sequence[str]) -> bytes:
    """A ZIP of these files and folders, which must be in `folder`, without hidden files, caches and environments."""
    archive, size = io.BytesIO(), 0
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for file in dict.fromkeys(os.path.abspath(it) for path in paths for it in _files_in(path)):
            if file in left_out:
                continue
            name, size = os.path.relpath(file, folder), size + os.path.getsize(file)
            if name.split(os.sep)[0] == os.pardir:
                raise UsageError(f"{file} can't travel to the workers, since it is outside {folder}")
            if size > _MAX_MIB << 20:
                raise UsageError(f"over {_MAX_MIB} MiB of {folder} would go with each task; name fewer with `files`")
            packed.write(file, name)
    return archive.getvalue()


def _files_in(path: Path) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield path
    elif not os.path.exists(os.path.join(path, "pyvenv.cfg")):
        for entry in os.scandir(path):
            is_wanted = entry.is_file() or entry.is_dir(follow_symlinks=False)
            if is_wanted and not entry.name.startswith(".") and entry.name != "__pycache__":
                yield from _files_in(entry.path)


def run_task(files: bytes, arguments: Sequence[str], token: str) -> dict[str, Any]:
    """Makes one run in a copy of the files. `token` keeps Dask from taking it for a task that it has seen."""
    with tempfile.TemporaryDirectory(prefix="devsgate-") as folder, zipfile.ZipFile(io.BytesIO(files)) as packed:
        for member in packed.infolist():
            os.chmod(packed.extract(member, folder), member.external_attr >> 16 & 0o777)
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with started(["run", *arguments], cwd=folder, **streams) as process:
            trace, errors = process.communicate()
    tail = errors[-_ERRORS_KEPT:].decode(errors="replace")
    return {"status": process.returncode, "trace": trace.decode(errors="replace"), "errors": tail}


class Tasks:
    """Submits the runs that the program asks for, and tells it how each ended."""

    def __init__(self, executor: Executor, files: bytes, common: Sequence[str]) -> None:
        self._executor, self._files, self._common = executor, files, common
        self._pending: set[Future[dict[str, Any]]] = set()
        self._lock = threading.Lock()

    def submit(self, run: int, arguments: Sequence[str], answers: IO[bytes]) -> None:
        def answer(future: Future[dict[str, Any]]) -> None:
            try:
                outcome = future.result()
            except BaseException as error:  # noqa: BLE001 - a dead worker or a cancelled task fails only this run
                outcome = {"lost": f"the executor lost it: {type(error).__name__}: {error}"}
            # The program may have ended by now, and its input been closed.
            with self._lock, contextlib.suppress(OSError, ValueError):
                self._pending.discard(future)
                answers.write(json.dumps(outcome | {"run": run}).encode() + b"\n")
                answers.flush()

        future = self._executor.submit(run_task, self._files, [*arguments, *self._common], uuid.uuid4().hex)
        with self._lock:
            self._pending.add(future)
        future.add_done_callback(answer)

    def cancel(self) -> None:
        with self._lock:
            pending = list(self._pending)
        for future in pending:
            future.cancel()
