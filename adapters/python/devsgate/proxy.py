"""A gateway's model, distributed or not, as an xdevs atomic model."""

import contextlib
import json
import os
import subprocess
import warnings
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

from xdevs.models import Atomic, Port

from ._bags import read_bag, write_bag
from ._errors import ModelError, take_warnings
from ._server import MARK, VERSION, Frame, to_json
from ._shapes import shape_of
from ._values import decode

__all__ = ["Proxy"]


class Proxy(Atomic):  # type: ignore[misc, unused-ignore]
    """Runs `devsgate proxy MODEL`, and has the ports of that model's top level.

    `types` gives the class that a port carries, where that isn't a number or text. `time_unit` is what 1.0 means to
    xdevs. `options` are passed to the command, as in `["--config", "devsgate.toml"]`.
    """

    def __init__(
        self,
        name: str,
        model: str | os.PathLike[str],
        *,
        types: Mapping[str, type] | None = None,
        time_unit: str = "1s",
        options: Sequence[str] = (),
        devsgate: str | os.PathLike[str] = "devsgate",
    ) -> None:
        super().__init__(name)
        command = [os.fspath(devsgate), "proxy", "--time-unit", time_unit, *options, "--", os.fspath(model)]
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except FileNotFoundError:
            raise ModelError(f"`{command[0]}` was not found: install devsgate, or give its path") from None
        self._close = weakref.finalize(self, _close, self._process)
        self._now = 0.0
        if self._receive().get("protocol") != VERSION:
            raise ModelError(f"`{command[0]}` speaks another version of the adapter protocol")
        ports, types = self._call("create", name=name, takes_native=True), types or {}
        for port in ports["inputs"]:
            self.add_in_port(Port(types.get(port["name"]), port["name"]))
        for port in ports["outputs"]:
            self.add_out_port(Port(types.get(port["name"]), port["name"]))
        for unknown in types.keys() - self.input.keys() - self.output.keys():
            raise ModelError(f"`types` names `{unknown}`, which is not a port of {model}")

    def initialize(self) -> None:
        self._schedule(self._call("initialize"))

    def exit(self) -> None:
        if self._close.alive:
            self._call("finish")
            self._close()

    def lambdaf(self) -> None:
        shapes = {port.name: shape_of(port.p_type) for port in self.out_ports}
        for port, value in read_bag(self._call("output"), "outputs", shapes, self.name):
            self.get_out_port(port).add(value)
        for warning in take_warnings():
            warnings.warn(warning, stacklevel=1)

    def deltint(self) -> None:
        self._now += self.sigma
        self._schedule(self._call("internal"))

    def deltext(self, e: float) -> None:
        self._now += e
        self._schedule(self._call("external", elapsed=e, time=self._now, **self._inputs()))

    def deltcon(self) -> None:
        self._now += self.sigma
        self._schedule(self._call("confluent", **self._inputs()))

    def _inputs(self) -> Frame:
        return write_bag("inputs", ((port.name, value) for port in self.in_ports for value in port.values))

    def _schedule(self, reply: Frame) -> None:
        # The gateway's clock is exact, so taking each advance from it keeps rounding errors from adding up.
        self.hold_in("active", max(0.0, decode(reply["next"], shape_of(float)) - self._now))

    def _call(self, call: str, **fields: Any) -> Frame:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # the reply's absence tells more
            self._process.stdin.write(to_json({"call": call, "model": 0, **fields}).encode() + b"\n")
            self._process.stdin.flush()
        return self._receive()

    def _receive(self) -> Frame:
        assert self._process.stdout
        for line in self._process.stdout:
            _, mark, frame = line.partition(MARK)
            if mark:
                reply: Frame = json.loads(frame)
                if "error" in reply:
                    self._close()
                    raise ModelError(f"{self.name}: {reply['error']}")
                return reply
        self._close()
        raise ModelError(f"{self.name}: devsgate ended with status {self._process.returncode}; see its standard error")


def _close(process: "subprocess.Popen[bytes]") -> None:
    """The gateway ends its run when its input closes."""
    try:
        process.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
