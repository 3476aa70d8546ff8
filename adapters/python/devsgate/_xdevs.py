"""Steps xdevs models with xdevs's own coordinator."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from xdevs.models import Coupled, Port
from xdevs.sim import Coordinator, SimulationClock, Simulator

from ._drivers import Bag, check_schedule
from ._errors import ModelError
from ._stepper import Experiment, Output, Stepper, Termination
from ._tree import Component
from ._xdevs_tree import Hierarchy


class Engine(Stepper):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        super().__init__(experiment, members)
        assert isinstance(experiment.tree, Hierarchy)
        self._tree, self._model, self._members = experiment.tree, experiment.tree.top.model, members
        self._root = experiment.simulator or simulator_for(self._model)
        self._clock = self._root.clock
        self._atomics: list[tuple[Component, Any]] = []
        self._coordinators_of_parts: list[Any] = []
        self._loaded: list[Output] = []
        self._forgotten = [it for it in vars(self._model).values() if isinstance(it, Port) and it.parent is None]

    def start(self) -> None:
        initialize(self._root)
        for simulator in processors(self._root):
            component = self._tree[simulator.model]
            if component.children is None and (self._members is None or component in self._members):
                self._atomics.append((component, simulator))
            elif component.children is None:
                simulator.time_next = math.inf
                simulator.deltfcn = simulator.exit = lambda: None
            elif self._members is not None:
                self._coordinators_of_parts.append(simulator)
        self.changed += (component for component, _ in self._atomics)
        self._reschedule()

    def next_time(self, termination: Termination) -> Any:
        time = self._root.time_next
        return math.inf if termination.last < math.inf and time > termination.last else time

    def emit(self, time: float) -> list[Output]:
        self._clock.time = time
        self._root.lambdaf()
        for port in self._forgotten:
            if port:
                raise ModelError(f"it emits on `{port.name}`, which was never passed to add_out_port")
        if self._members is None and self.recorder is None:
            # The values are on their ports, and nobody else needs them.
            return self._loaded
        self._loaded = [
            Output(component, self._tree.port_names[port], value)
            for component, simulator in self._atomics
            if simulator.time_next == time
            for port in component.model.out_ports
            for value in port.values
        ]
        return self._loaded

    def leaving(self, sent: list[Output]) -> Bag:
        self._load(sent)
        names = self._tree.port_names
        return [(names[port], value) for port in self._model.out_ports if port for value in port.values]

    def transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        if not is_imminent:
            time = max(time, self._clock.time)
            if time == self._root.time_next:
                self._postpone(time)
        self._clock.time = time
        self._load(sent)
        for port, value in inputs:
            self._tree.port(self._tree.top, port, is_input=True).add(value)
        is_watched = self.recorder is not None and self.recorder.with_states
        due = {it for it, simulator in self._atomics if simulator.time_next == time} if is_watched else ()
        for coordinator in self._coordinators_of_parts:
            # It must look inside even if the model that emitted there is another domain's.
            coordinator.time_next = time
        self._root.deltfcn()
        if is_watched:
            self.changed += (
                component
                for component, simulator in self._atomics
                if simulator.time_last == time and (component in due or not component.model.in_empty())
            )
        for transducer in getattr(self._root, "_transducers", None) or ():
            transducer.trigger(time)
        self._root.clear()
        self._loaded = []
        self._reschedule()

    def finish(self) -> None:
        # A real-time coordinator's handlers were never started.
        (Coordinator.exit if hasattr(self._root, "manager") else type(self._root).exit)(self._root)

    def _load(self, sent: list[Output]) -> None:
        """Puts outputs on their ports as if all had been emitted here, so that the engine orders each bag."""
        if sent is not self._loaded and (sent or self._loaded):
            self._root.clear()
            for source, port, value, _ in sent:
                self._tree.port(source, port).add(value)
            _propagate(self._root)
            self._loaded = sent

    def _postpone(self, time: float) -> None:
        """xdevs takes an input at the time of an event for a confluent one, which in Classic DEVS it is not."""
        for processor in processors(self._root):
            if processor.time_next == time:
                processor.time_next = math.nextafter(time, math.inf)

    def _reschedule(self) -> None:
        for component, simulator in self._atomics:
            if not simulator.time_next >= simulator.time_last and component.parent:
                check_schedule(component.path, simulator.time_last, simulator.time_next)
        if self._members is not None:
            _take_least(self._root)


def simulator_for(model: Any) -> Any:
    return (Coordinator if isinstance(model, Coupled) else Simulator)(model, SimulationClock())


def initialize(root: Any) -> None:
    """Unless a script has done so. A real-time coordinator's handlers are left alone."""
    if not isinstance(root, Coordinator) or not any(root.processors):
        (Coordinator.initialize if hasattr(root, "manager") else type(root).initialize)(root)


def processors(root: Any) -> Iterator[Any]:
    yield root
    for processor in getattr(root, "processors", ()):
        yield from processors(processor)


def _propagate(parent: Any) -> None:
    for processor in getattr(parent, "processors", ()):
        _propagate(processor)
        parent.propagate_output(processor.model)


def _take_least(parent: Any) -> Any:
    """A coordinator's own sum can be off in the last digit, and would then miss a tie with another domain."""
    if isinstance(parent, Coordinator):
        parent.time_next = min(map(_take_least, parent.processors), default=math.inf)
    return parent.time_next
