"""What the server needs of a model, and how a plain class gives it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import ModelError

Bag = list[tuple[str, Any]]
Ports = dict[str, Any]


class Driver:
    """One model behind the protocol. Ports map a name to a type; None means that the structure's ports are used."""

    inputs: Ports | None = None
    outputs: Ports | None = None
    #: Whether `schedule` gives the time of the next event on the model's own clock, or a time advance.
    keeps_clock = True
    #: The latest time that the gateway can hold, on the model's clock.
    horizon = math.inf
    #: The unit of each port that has one.
    units: Mapping[str, str] = {}
    #: Whether `save` is worth calling.
    can_save = False
    _traced_name: str | None = None

    def join(self, inputs: list[str] | None, outputs: list[str] | None, until: float) -> None:
        """Tells it the ports that the structure names, unless it is only being described, and the run's stop time."""

    def configure(self, name: str, trace: str | None, is_classic: bool) -> None:
        """Tells it its name in the run, and whether `all` or `states` are traced."""
        self._traced_name = name if trace == "states" else None

    def state(self) -> object:
        """What `--trace states` shows. None if it has no state to show."""

    def observed(self, call: str) -> dict[str, Any]:
        """The rows that this call adds to the trace, as members of its reply."""
        if self._traced_name is None or call == "output" or (state := self.state()) is None:
            return {}
        from ._recorder import as_data

        return {"states": [(self._traced_name, as_data(state))]}

    def initialize(self) -> None:
        raise NotImplementedError

    def schedule(self) -> float:
        raise NotImplementedError

    def output(self) -> Iterable[tuple[str, Any]]:
        raise NotImplementedError

    def transition(self, time: float, inputs: Bag) -> None:
        """Makes whichever transition is due at `time`, which is never after the next event."""
        raise NotImplementedError

    def internal(self, inputs: Bag) -> None:
        """An internal transition, or a confluent one if there are inputs."""
        self.transition(self.schedule(), inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        # The gateway's time is rounded, so it may differ from the model's own in the last digits.
        self.transition(min(time, math.nextafter(self.schedule(), -math.inf)), inputs)

    def save(self) -> dict[str, Any] | None:
        """What to pickle, or None if it can't be saved just now."""
        return vars(self)

    def restore(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)

    def finish(self) -> None:
        """Called once, when a run ends well."""


def ports_of(model: object, attribute: str) -> Ports | None:
    """Reads `inputs` or `outputs`: names, or a mapping from names to types."""
    ports = getattr(model, attribute, None)
    if ports is None or isinstance(ports, Mapping):
        return None if ports is None else dict(ports)
    return dict.fromkeys([ports] if isinstance(ports, str) else ports)


def pairs_of(outputs: Any) -> Bag:
    """What a model returned, as pairs of port and value."""
    if outputs is None or isinstance(outputs, Mapping):
        return [] if outputs is None else list(outputs.items())
    pairs = list(outputs) if isinstance(outputs, Iterable) else [outputs]
    for pair in pairs:
        if not (isinstance(pair, tuple) and len(pair) == 2 and isinstance(pair[0], str)):
            raise ModelError(f"outputs must be a dict from port to value, or (port, value) pairs, not {outputs!r:.80}")
    return pairs


def check_schedule(name: str, now: float, next_time: float) -> None:
    """A coupled model's minimum would hide a component's NaN, and wouldn't say which component went back."""
    if not next_time >= now - 1e-12 * max(1.0, now):
        raise ModelError(f"its component `{name}` has a time advance of {next_time - now}; it must be zero or more")


class Plain(Driver):
    """A class with the six functions of the Shared Abstract Model."""

    keeps_clock = False
    can_save = True
    REQUIRED = ("time_advance", "output", "internal", "external")

    def __init__(self, model: Any) -> None:
        self._model = model
        self.inputs, self.outputs = ports_of(model, "inputs"), ports_of(model, "outputs")

    def state(self) -> object:
        return self._model

    def initialize(self) -> None:
        if hasattr(self._model, "initialize"):
            self._model.initialize()

    def schedule(self) -> Any:
        return self._model.time_advance()

    def output(self) -> Bag:
        return pairs_of(self._model.output())

    def internal(self, inputs: Bag) -> None:
        if inputs and hasattr(self._model, "confluent"):
            self._model.confluent(inputs)
            return
        self._model.internal()
        if inputs:
            self._model.external(0.0, inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        self._model.external(elapsed, inputs)

    def finish(self) -> None:
        if hasattr(self._model, "finish"):
            self._model.finish()
