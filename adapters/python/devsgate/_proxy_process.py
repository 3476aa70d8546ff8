"""`devsgate proxy MODEL` as a child process, and the calls of the adapter protocol to it."""

import contextlib
import json
import os
import subprocess
import weakref
from collections.abc import Sequence
from typing import Any

from ._errors import ModelError
from ._server import MARK, VERSION, Frame, to_json


class ProxyProcess:
    """`name` is what errors call the model."""

    def __init__(
        self, name: str, devsgate: str | os.PathLike[str], options: Sequence[str], model: str | os.PathLike[str]
    ) -> None:
        command = [os.fspath(devsgate), "proxy", *options, "--", os.fspath(model)]
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except FileNotFoundError:
            raise ModelError(f"`{command[0]}` was not found: install devsgate, or give its path") from None
        self._name, self._close = name, weakref.finalize(self, _close, self._process)
        if self._receive().get("protocol") != VERSION:
            raise ModelError(f"`{command[0]}` speaks another version of the adapter protocol")

    def call(self, call: str, **fields: Any) -> Frame:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # the reply's absence tells more
            self._process.stdin.write(to_json({"call": call, "model": 0, **fields}).encode() + b"\n")
            self._process.stdin.flush()
        return self._receive()

    def finish(self) -> None:
        if self._close.alive:
            self.call("finish")
            self._close()

    def _receive(self) -> Frame:
        assert self._process.stdout
        for line in self._process.stdout:
            _, mark, frame = line.partition(MARK)
            if mark:
                reply: Frame = json.loads(frame)
                if "error" in reply:
                    self._close()
                    raise ModelError(f"{self._name}: {reply['error']}")
                return reply
        self._close()
        raise ModelError(f"{self._name}: devsgate ended with status {self._process.returncode}; see its standard error")


def _close(process: "subprocess.Popen[bytes]") -> None:
    """The gateway ends its run when its input closes."""
    try:
        process.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
