"""A warm interpreter: it has loaded the adapter and no model, and forks a process for each model of a run."""

# Not `socket`, whose imports would hide a model's own files of those names.
import _socket
import gc
import json
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from . import _classes, _engine_driver, _module_streams  # noqa: F401 - each fork would otherwise compile them


def serve_forks(gateway: int, send: Callable[[dict[str, Any]], object], version: int) -> None:
    """Returns only in a fork, which has the standard streams that the gateway sent for it."""
    # A wrapper may have put this on another machine, and a fork would lack the threads that a site's hook has started.
    if os.getppid() != gateway or len(sys._current_frames()) > 1:
        send({"error": "it can't fork"})
        sys.exit()
    _classes.standard_folder()
    # The collector would write to every object, and so copy every page.
    gc.freeze()
    requests = _socket.socket(fileno=0)
    send({"protocol": version})
    while True:
        request, files = _receive(requests)
        if request["call"] != "fork":
            send({"fork": _act_on(request["process"], request["call"])})
            continue
        try:
            process = os.fork() if len(files) == 2 else None
        except OSError:
            process = None
        if process == 0:
            requests.detach()
            os.setpgid(0, request["group"])
            for standard, file in enumerate((files[0], *files)):
                os.dup2(file, standard)
        for file in files:
            os.close(file)
        if process == 0:
            return
        send({"fork": process})


def _receive(requests: _socket.socket) -> tuple[dict[str, Any], list[int]]:
    line, files = b"", list[int]()
    while not line.endswith(b"\n"):
        data, attached, _, _ = requests.recvmsg(4096, 64)
        if not data:
            sys.exit()
        line += data
        files += (file for _, _, numbers in attached for file in memoryview(numbers).cast("i"))
    return json.loads(line), files


def _act_on(process: int, call: str) -> int | None:
    """Gives its status, if it has ended."""
    if call != "status":
        os.kill(process, signal.SIGKILL if call == "kill" else signal.SIGUSR1)
    ended, status = os.waitpid(process, 0 if call == "kill" else os.WNOHANG)
    return status if ended else None
