"""Running the `devsgate` program."""

import contextlib
import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import IO, Any

from .failures import RunError, failure_of

Path = str | os.PathLike[str]
#: Takes a message from the program, and its standard input.
Listener = Callable[[dict[str, Any], IO[bytes]], None]

_MARK = "\x1e"


def program() -> str:
    """That of `$DEVSGATE`, or else the one that was installed with this package, or else the one on the path."""
    folders = [sysconfig.get_path("scripts"), os.path.join(site.getuserbase(), "bin"), *os.get_exec_path()]
    found = os.environ.get("DEVSGATE") or shutil.which("devsgate", path=os.pathsep.join(folders))
    if not found:
        raise RunError("the program `devsgate` was not found: install the wheel, or set DEVSGATE to its path")
    return os.path.abspath(found) if os.sep in found else found


def as_text(value: object) -> str:
    """A value as a model file would have it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    return json.dumps(value) if isinstance(value, (bool, list, tuple, dict, type(None))) else str(value)


def options_of(**values: object) -> list[str]:
    """`--NAME=VALUE` for each that is not `None`, and for a mapping, `--NAME=KEY=VALUE` for each item."""
    words = []
    for name, value in values.items():
        texts = [f"{key}={as_text(it)}" for key, it in value.items()] if isinstance(value, Mapping) else [value]
        words += [f"--{name.replace('_', '-')}={as_text(text)}" for text in texts if text is not None]
    return words


@contextlib.contextmanager
def started(arguments: Sequence[str], **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """The program, which ends with the block, and also if this process is killed."""
    # Python models then run in this environment, whether or not it is active.
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    command = [program(), f"--parent={os.getpid()}", *arguments]
    # In a session of its own it gets one signal for a Ctrl-C. At a second one it would not clean up.
    process = subprocess.Popen(command, env=os.environ | {"PATH": path}, start_new_session=True, **streams)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextlib.contextmanager
def output_of(arguments: Sequence[str], listen: Listener | None = None) -> Iterator[IO[bytes]]:
    """Runs the program to its end, and gives its standard output, or raises its failure."""
    told: dict[str, Any] = {}
    with tempfile.TemporaryFile() as output:
        with started(arguments, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE) as process:
            assert process.stdin and process.stderr
            printed = ""
            for line in process.stderr:
                text, message = _split(line.decode(errors="replace"))
                # Through `sys.stderr`, so that a notebook shows it.
                sys.stderr.write(text)
                printed = (printed + text)[-2000:]
                if "error" in message:
                    told = message
                elif message and listen:
                    listen(message, process.stdin)
            status = process.wait()
        if status:
            reason = told.get("error") or f"devsgate ended with status {status}: {printed.strip()}"
            raise failure_of(status, reason, told.get("fields") or {})
        output.seek(0)
        yield output


def _split(line: str) -> tuple[str, dict[str, Any]]:
    """What was printed, and the message that ends the line, if one does."""
    text, mark, rest = line.rpartition(_MARK)
    with contextlib.suppress(ValueError):
        if mark and rest.startswith("{"):
            return text, json.loads(rest)
    return line, {}
