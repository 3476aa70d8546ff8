"""Models that are not DEVS models: time-stepped ones, timeless functions and continuous ones."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ._drivers import Bag, Driver, pairs_of, ports_of
from ._errors import ModelError
from ._shapes import hints_of


class TimeStepped:
    """A model that advances in fixed steps. Set `step_size`, `inputs` and `outputs`, and write `step`."""

    step_size: float = 1.0
    #: Port names, or a mapping from names to types.
    inputs: Collection[str] = ()
    outputs: Collection[str] = ()

    def step(self, time: float, inputs: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """Advances from `time` to `time + step_size`, and returns what to emit then, by port.

        `inputs` has the latest value of each port that got one before the end of the step.
        """
        raise NotImplementedError

    def finish(self) -> None:
        """Called once, when a run ends well."""


class Continuous:
    """Ordinary differential equations, integrated by first-order quantized state (QSS1).

    Each state variable has an output port of its name. It emits at time zero, and whenever it has moved by a quantum.
    """

    #: The initial value of each state variable.
    state: Mapping[str, float] = {}
    #: The initial value of each input port.
    inputs: Mapping[str, float] = {}
    #: One quantum for all variables, or one for each.
    quantum: float | Mapping[str, float] = 0.01

    def derivatives(self, state: Mapping[str, float], inputs: Mapping[str, float]) -> Mapping[str, float]:
        """The rate of change of each state variable."""
        raise NotImplementedError


def _positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise ModelError(f"{name} must be more than zero, and is {value}")
    return value


class Stepping(Driver):
    can_save = True

    def __init__(self, model: TimeStepped) -> None:
        self._model, self._size, self._steps = model, _positive("step_size", model.step_size), 0
        self._held: dict[str, Any] = {}
        self.inputs, self.outputs = ports_of(model, "inputs"), ports_of(model, "outputs")

    def initialize(self) -> None:
        pass

    def schedule(self) -> float:
        # A product, where a sum would drift.
        return (self._steps + 1) * self._size

    def output(self) -> Bag:
        return pairs_of(self._model.step(self._steps * self._size, dict(self._held)))

    def transition(self, time: float, inputs: Bag) -> None:
        self._steps += time == self.schedule()
        self._held.update(inputs)

    def state(self) -> object:
        return self._model

    def finish(self) -> None:
        self._model.finish()


class Function(Driver):
    """Positional arguments are input ports. The result leaves on `out`, at the same simulated time."""

    keeps_clock = False
    can_save = True

    def __init__(self, function: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
        self._function, self._parameters = function, parameters
        arguments = [
            it for it in inspect.signature(function).parameters.values() if it.kind <= it.POSITIONAL_OR_KEYWORD
        ]
        if not arguments:
            raise ModelError("the function has no positional argument, so nothing could ever call it")
        hints = hints_of(function)
        self._names = [argument.name for argument in arguments]
        self._held = {it.name: it.default for it in arguments if it.default is not it.empty}
        self._results: Bag = []
        self.inputs, self.outputs = {name: hints.get(name) for name in self._names}, {"out": hints.get("return")}

    def initialize(self) -> None:
        pass

    def schedule(self) -> float:
        return 0.0 if self._results else math.inf

    def output(self) -> Bag:
        return self._results

    def internal(self, inputs: Bag) -> None:
        self._results = []
        self.external(0.0, 0.0, inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        # The first values of all ports make one call, the second values another, so that none is lost.
        calls: list[dict[str, Any]] = []
        counts = dict.fromkeys(self._names, 0)
        for port, value in inputs:
            if counts[port] == len(calls):
                calls.append({})
            calls[counts[port]][port] = value
            counts[port] += 1
        for call in calls:
            self._held |= call
            if len(self._held) == len(self._names):
                result = self._function(*(self._held[name] for name in self._names), **self._parameters)
                self._results += [] if result is None else [("out", result)]


class Quantizing(Driver):
    can_save = True

    def __init__(self, model: Continuous) -> None:
        self._model, self._held = model, dict(model.inputs)
        self._initial, self._exact, self._quantized = dict(model.state), dict(model.state), dict(model.state)
        quanta = model.quantum if isinstance(model.quantum, Mapping) else dict.fromkeys(model.state, model.quantum)
        self._quanta = {name: _positive(f"the quantum of `{name}`", quanta.get(name, 0)) for name in model.state}
        self._now = 0.0
        self._rates = dict.fromkeys(model.state, 0.0)
        #: When each variable next emits, and what.
        self._crossings = {name: (0.0, value) for name, value in model.state.items()}
        self.inputs, self.outputs = dict.fromkeys(model.inputs, float), dict.fromkeys(model.state, float)

    def initialize(self) -> None:
        pass

    def state(self) -> object:
        return self._exact

    def schedule(self) -> float:
        # Near an equilibrium a rate is next to zero, and no run lasts until the crossing.
        return min((time for time, _ in self._crossings.values() if time < self.horizon), default=math.inf)

    def output(self) -> Bag:
        now = self.schedule()
        return [(name, level) for name, (time, level) in self._crossings.items() if time == now]

    def transition(self, time: float, inputs: Bag) -> None:
        time = max(time, self._now)
        for name, (crossing, level) in self._crossings.items():
            self._exact[name] += self._rates[name] * (time - self._now)
            if crossing == time:
                self._exact[name] = self._quantized[name] = level
        self._now = time
        self._held.update(inputs)
        rates = self._model.derivatives(dict(self._quantized), dict(self._held))
        for name, quantized in self._quantized.items():
            if name not in rates or not math.isfinite(rates[name]):
                raise ModelError(f"derivatives() must give a finite rate for `{name}`, and gave {rates.get(name)}")
            rate = self._rates[name] = rates[name]
            # Counting quanta from the initial value keeps rounding errors from adding up.
            initial, quantum = self._initial[name], self._quanta[name]
            level = initial + (round((quantized - initial) / quantum) + math.copysign(1, rate)) * quantum
            self._crossings[name] = (time + max(0.0, (level - self._exact[name]) / rate) if rate else math.inf, level)
