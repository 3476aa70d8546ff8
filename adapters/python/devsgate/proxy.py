"""A gateway's model, distributed or not, as an xdevs atomic model."""

import os
import warnings
from collections.abc import Mapping, Sequence

from xdevs.models import Atomic, Port

from ._bags import read_bag, write_bag
from ._errors import ModelError, take_warnings
from ._proxy_process import ProxyProcess
from ._server import Frame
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
        self._gateway = ProxyProcess(name, devsgate, ["--time-unit", time_unit, *options], model)
        self._now = 0.0
        ports, types = self._gateway.call("create", name=name, takes_native=True), types or {}
        for port in ports["inputs"]:
            self.add_in_port(Port(types.get(port["name"]), port["name"]))
        for port in ports["outputs"]:
            self.add_out_port(Port(types.get(port["name"]), port["name"]))
        for unknown in types.keys() - self.input.keys() - self.output.keys():
            raise ModelError(f"`types` names `{unknown}`, which is not a port of {model}")

    def initialize(self) -> None:
        self._schedule(self._gateway.call("initialize"))

    def exit(self) -> None:
        self._gateway.finish()

    def lambdaf(self) -> None:
        shapes = {port.name: shape_of(port.p_type) for port in self.out_ports}
        for port, value in read_bag(self._gateway.call("output"), "outputs", shapes, self.name):
            self.get_out_port(port).add(value)
        for warning in take_warnings():
            warnings.warn(warning, stacklevel=1)

    def deltint(self) -> None:
        self._now += self.sigma
        self._schedule(self._gateway.call("internal"))

    def deltext(self, e: float) -> None:
        self._now += e
        self._schedule(self._gateway.call("external", elapsed=e, time=self._now, **self._inputs()))

    def deltcon(self) -> None:
        self._now += self.sigma
        self._schedule(self._gateway.call("confluent", **self._inputs()))

    def _inputs(self) -> Frame:
        return write_bag("inputs", ((port.name, value) for port in self.in_ports for value in port.values))

    def _schedule(self, reply: Frame) -> None:
        # The gateway's clock is exact, so taking each advance from it keeps rounding errors from adding up.
        self.hold_in("active", max(0.0, decode(reply["next"], shape_of(float)) - self._now))
