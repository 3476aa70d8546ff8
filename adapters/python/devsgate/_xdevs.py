"""Steps an xdevs model with xdevs's own simulator."""

from collections.abc import Iterator
from typing import Any

from xdevs.models import Coupled, Port
from xdevs.sim import Coordinator, SimulationClock, Simulator

from ._drivers import Bag, Driver, check_schedule
from ._errors import ModelError


class Xdevs(Driver):
    def __init__(self, model: Any) -> None:
        self._model = model
        self._clock = SimulationClock()
        self._simulator = (Coordinator if isinstance(model, Coupled) else Simulator)(model, self._clock)
        self._components: list[Any] = []
        self._forgotten = [port for port in vars(model).values() if isinstance(port, Port) and port.parent is None]
        self.inputs = {port.name: port.p_type for port in model.in_ports}
        self.outputs = {port.name: port.p_type for port in model.out_ports}

    def initialize(self) -> None:
        self._simulator.initialize()
        self._components = list(_simulators(self._simulator))
        self._check()

    def schedule(self) -> Any:
        return self._simulator.time_next

    def output(self) -> Bag:
        self._clock.time = self._simulator.time_next
        self._simulator.lambdaf()
        for port in self._forgotten:
            if port:
                raise ModelError(f"it emits on `{port.name}`, which was never passed to add_out_port")
        return [(port.name, value) for port in self._model.out_ports for value in port.values]

    def transition(self, time: float, inputs: Bag) -> None:
        if time != self._simulator.time_next:
            time = max(time, self._clock.time)
        self._clock.time = time
        for port, value in inputs:
            self._model.get_in_port(port).add(value)
        self._simulator.deltfcn()
        self._simulator.clear()
        self._check()

    def finish(self) -> None:
        self._simulator.exit()

    def _check(self) -> None:
        now = self._clock.time
        for component in self._components:
            if not component.time_next >= now:
                check_schedule(component.model.name, now, component.time_next)


def _simulators(parent: Any) -> Iterator[Any]:
    yield from getattr(parent, "simulators", ())
    for child in getattr(parent, "coordinators", ()):
        yield from _simulators(child)
