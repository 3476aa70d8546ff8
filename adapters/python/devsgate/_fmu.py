"""An FMI 2 or 3 co-simulation FMU as a DEVS model."""

import math
from collections.abc import Mapping
from typing import Any

from ._drivers import Bag, Driver
from ._errors import ModelError, warn
from ._fmu_description import Description, Variable
from ._fmu_instance import Experiment, Instance, Unpacked, Values
from ._loading import Blueprint, Parameter

_STEP = "step_size"
#: How many rounds at time 0 an FMU waits for its linked inputs, before it starts without some.
_ROUNDS_TO_WAIT = 10
#: How often inputs at time 0 may make it start again. Only an algebraic loop needs many.
_MOST_STARTS = 100


def blueprint(path: str) -> Blueprint:
    description = Description(path)
    description.require_binary()
    settings = [
        Parameter(_STEP, float, not description.step_size, description.step_size),
        Parameter("start_time", float, False, description.default("startTime") or "0"),
        Parameter("stop_time", float, False),
        Parameter("tolerance", float, False, description.default("tolerance")),
        Parameter("debug_logging", bool, False, False),
    ]
    starts = {
        name: Parameter(name, str, False, it.start)
        for name, it in (description.variables | description.aliases).items()
        if it.start is not None and not it.is_constant and name != _STEP
    }
    defaults = {it.name: it.read(str(it.default)) for it in settings if it.default is not None}

    def build(name: str, given: dict[str, Any]) -> Driver:
        # A variable that has the name of a setting keeps it.
        chosen = defaults | {key: value for key, value in given.items() if key not in starts}
        return Fmu(description, name, chosen, {key: text for key, text in given.items() if key in starts})

    return Blueprint([*(it for it in settings if it.name not in starts), *starts.values()], build)


class Fmu(Driver):
    """Emits its outputs at time 0 and after each step.

    The FMU is never ahead of the run: it is stepped up to an output or an input only when that time has come.
    """

    def __init__(self, description: Description, name: str, settings: dict[str, Any], starts: dict[str, str]) -> None:
        self._description, self._name, self._settings = description, name, settings
        self._size, self._start_time = settings[_STEP], settings["start_time"]
        if not 0 < self._size < math.inf:
            raise ModelError(f"{_STEP} must be more than zero, and is {self._size}")
        if not -math.inf < self._start_time <= settings.get("stop_time", math.inf) or self._start_time == math.inf:
            raise ModelError(f"start_time must be finite and not after stop_time, and is {self._start_time}")
        self._starts: Values = {}
        variables = [(self._variable(key), text) for key, text in starts.items()]
        # Scalars first, since some are the sizes of arrays.
        for variable, text in sorted(variables, key=lambda pair: bool(pair[0].dimensions)):
            self._starts[variable.name] = self._checked(variable, text, "parameter")
        self._until, self.can_save = math.inf, description.can_save
        self._files: Unpacked | None = None
        self._instance: Instance | None = None

        #: The linked inputs that have had no value, and those that have had one at time 0.
        self._awaited: frozenset[str] = frozenset()
        self._initial_inputs: Values = {}
        self._must_start = True
        self._rounds_waited = self._times_started = 0

        #: The run's time, the FMU's, and the whole steps that have been emitted.
        self._now, self._reached, self._steps = 0.0, 0.0, 0
        #: Inputs for the FMU's next step; those for the step after, if it can't be cut; and when each came.
        self._held: Values = {}
        self._late: Values = {}
        self._arrivals: dict[str, float] = {}
        self._outputs: dict[str, Any] = {}
        #: Whether the FMU has ended its simulation, and whether its last outputs have then been emitted.
        self._has_ended = self._is_spent = False

    def join(self, inputs: list[str] | None, outputs: list[str] | None, until: float) -> None:
        """Tunable parameters and local variables are ports only where the structure names them."""
        variables = {name: it for name, it in self._description.variables.items() if not it.is_clocked}
        self._until, self._awaited = until, frozenset(inputs or ())
        if inputs is None or outputs is None:
            inputs = [name for name, it in variables.items() if it.takes_input]
            outputs = [name for name, it in variables.items() if it.causality in ("local", "calculatedParameter")]
        self.inputs = {name: _input_hint(it) for name, it in self._ports(variables, "input", inputs).items()}
        self.outputs = {name: _hint(it) for name, it in self._ports(variables, "output", outputs).items()}
        units = {name: self._variable(name).unit for name in self.inputs | self.outputs}
        self.units = {name: unit for name, unit in units.items() if unit}

    def _ports(self, variables: Mapping[str, Variable], side: str, named: list[str]) -> dict[str, Variable]:
        ports = {name: it for name, it in variables.items() if it.causality == side}
        for name in named:
            variable = self._description.find(name)
            if variable is None:
                continue  # the gateway names the ports that there are
            if variable.is_clocked:
                raise ModelError(f"`{name}` can't be a port: clocks and clocked variables are not supported")
            if side == "input" and not variable.takes_input:
                raise ModelError(
                    f"`{name}` can't be an input port: its causality is {variable.causality}, "
                    "and only inputs and tunable parameters can be set during a run"
                )
            ports[name] = variable
        return ports

    def initialize(self) -> None:
        self._files = Unpacked(self._description)

    def schedule(self) -> float:
        if self._must_start or self._has_ended:
            return math.inf if self._is_spent else self._now
        end = self._end_of_step()
        return end if self._start_time + end <= self._stop_time(self._settings.get("stop_time")) else math.inf

    def output(self) -> Bag:
        if self._must_start:
            return [] if self._is_waiting() else self._start()
        self._reach(self.schedule())
        return list(self._outputs.items())

    def internal(self, inputs: Bag) -> None:
        if self._must_start:
            self._must_start = self._is_waiting()
            self._rounds_waited += 1
        else:
            self._now, self._is_spent = self._reached, self._has_ended
            self._steps += 1
        self._take(inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        # The gateway's time is rounded, so only `elapsed` tells whether this is still the same instant.
        if elapsed > 0:
            end = self.schedule()
            self._now = max(self._now, min(time, end))
            if end < math.inf and (self._description.can_vary_step or self._now == end):
                self._reach(self._now)
        self._take(inputs)

    def state(self) -> object:
        """FMI keeps a state opaque, so this is what can be seen of it."""
        return {"time": self._start_time + self._reached, "outputs": self._outputs} if self._times_started else None

    def save(self) -> dict[str, Any] | None:
        if self._has_ended:
            return None
        own = {name: value for name, value in vars(self).items() if name not in ("_description", "_files")}
        return own | {"_instance": self._instance and self._instance.save()}

    def restore(self, saved: dict[str, Any]) -> None:
        # With no state it had yet to start, and it starts anew whatever instance there is.
        state = saved.pop("_instance")
        if state is not None and self._instance is None:
            self._initial_inputs = saved["_initial_inputs"]
            self._start()
        if state is not None and self._instance is not None:
            self._instance.restore(state)
        super().restore(saved)

    def finish(self) -> None:
        if self._instance is not None:
            self._instance.free()
        if self._files is not None:
            self._files.remove()

    def _is_waiting(self) -> bool:
        return bool(self._awaited) and self._rounds_waited < _ROUNDS_TO_WAIT

    def _start(self) -> Bag:
        """Initializes the FMU from the inputs so far, and gives the outputs that are new.

        Many FMUs compute their outputs only as they leave initialization, so a later input at time 0 restarts it.
        """
        assert self._files
        if self._instance and self._description.is_once_per_process:
            self._instance.reset()
        else:
            if self._instance:
                self._instance.free()
            settings = self._settings
            stop = self._stop_time(settings.get("stop_time", self._start_time + self._until))
            experiment = Experiment(self._start_time, stop, settings.get("tolerance"), settings["debug_logging"])
            self._instance = Instance(self._description, self._files.folder, self._name, experiment)
        self._instance.initialize(self._starts, self._initial_inputs)
        self._times_started += 1
        before = {port: repr(value) for port, value in self._outputs.items()}
        self._read_outputs()
        return [(port, value) for port, value in self._outputs.items() if repr(value) != before.get(port)]

    def _end_of_step(self) -> float:
        # A product, where a sum would drift.
        return float((self._steps + 1) * self._size)

    def _stop_time(self, time: float | None) -> float:
        """The time, or the end of a step that passes it by only a rounding error, as 3 × 0.1 passes 0.3."""
        if time is None or time == math.inf:
            return math.inf
        steps = round((time - self._start_time) / self._size)
        ends = (self._start_time + steps * self._size, self._start_time + (steps - 1) * self._size + self._size)
        return float(max(time, *ends)) if math.isclose(ends[0], time, rel_tol=1e-12, abs_tol=1e-9) else time

    def _reach(self, time: float) -> None:
        if time <= self._reached:
            return
        assert self._instance
        is_end = time == self._end_of_step()
        size = self._size if is_end and self._reached == self._steps * self._size else time - self._reached
        self._has_ended = not self._instance.step(self._start_time + self._reached, size, self._held)
        self._reached, self._held, self._late = time, self._late, {}
        if is_end or self._has_ended:
            self._read_outputs()

    def _read_outputs(self) -> None:
        assert self._instance
        variables = {port: self._variable(port) for port in self.outputs or ()}
        values = self._instance.get({it.name: self._count(it) for it in variables.values()})
        self._outputs = {port: it.from_fmu(values[it.name]) for port, it in variables.items()}

    def _take(self, inputs: Bag) -> None:
        for port, value in inputs:
            self._awaited -= {port}
            variable = self._variable(port)
            values = self._checked(variable, value, "input")
            if self._has_ended:
                warn(f"the FMU `{self._name}` has ended its simulation, so its later inputs have no effect")
            elif self._now == 0:
                self._take_initial(variable.name, values)
            else:
                self._hold(variable.name, values)

    def _take_initial(self, name: str, values: list[Any]) -> None:
        if repr(self._initial_inputs.get(name)) == repr(values):
            return
        self._initial_inputs[name] = values
        if self._times_started < _MOST_STARTS:
            self._must_start = True
        else:
            warn(f"the FMU `{self._name}` is in an algebraic loop that doesn't settle, so its start values disagree")
            self._hold(name, values)

    def _hold(self, name: str, values: list[Any]) -> None:
        waiting = self._late if self._now > self._reached else self._held
        if waiting.get(name, values) != values and self._arrivals[name] < self._now and self.schedule() < math.inf:
            warn(
                f"the FMU `{self._name}` can't vary its step, and `{name}` changed more than once within one, so a "
                f"value was lost; give it a smaller {_STEP}"
            )
        waiting[name], self._arrivals[name] = values, self._now

    def _variable(self, name: str) -> Variable:
        variable = self._description.find(name)
        assert variable
        return variable

    def _count(self, variable: Variable) -> int:
        """How many values it has."""
        return math.prod(it if isinstance(it, int) else self._dimension(it) for it in variable.dimensions)

    def _dimension(self, name: str) -> int:
        return int(self._starts.get(name, [self._variable(name).start or 0])[0])

    def _checked(self, variable: Variable, value: Any, role: str) -> list[Any]:
        try:
            value = variable.read_parameter(value) if role == "parameter" else value
            values = variable.checked(value, self._count(variable))
        except ValueError as error:
            raise ModelError(f"the {role} `{variable.name}`: {error}") from None
        if variable.kind in (int, float) and any(it < variable.minimum or it > variable.maximum for it in values):
            warn(
                f"the FMU `{self._name}` is given a value of `{variable.name}` outside its declared range, from "
                f"{variable.minimum:g} to {variable.maximum:g}"
            )
        return values


def _hint(variable: Variable) -> type:
    return list if variable.dimensions else variable.kind


def _input_hint(variable: Variable) -> type:
    """An enumeration takes an item's name as well as its number."""
    return str if variable.items and not variable.dimensions else _hint(variable)
