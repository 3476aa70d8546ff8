"""PythonPDEVS models. Version 2.2 spells attributes `likeThis` and 2.4 `like_this`."""

import copy
from collections.abc import Iterator
from typing import Any

from ._errors import ModelError
from ._network import Network, Node, Translate

_DIGITS = 6  # PythonPDEVS rounds its clock to a millionth


class _Atomic(Node):
    def __init__(self, model: Any) -> None:
        self._model, self.name = model, model.getModelFullName()
        self._is_old = hasattr(model, "timeLast")
        self._last, self._age = 0.0, 1

    def start(self) -> float:
        # The two versions give an initial `elapsed` opposite signs.
        self._last = self._model.elapsed if self._is_old else 0.0 - self._model.elapsed
        return self._schedule()

    def output(self) -> Iterator[tuple[Any, Any]]:
        for port, values in (self._model.outputFnc() or {}).items():
            if port not in self._model.OPorts:
                name = getattr(port, "name", port)
                raise ModelError(f"`{self.name}` emits on `{name}`, which is not one of its output ports")
            if not isinstance(values, (list, tuple)):
                raise ModelError(f"`{self.name}` must give a list of values for `{port.name}`, as Parallel DEVS does")
            for value in values:
                yield port, value

    def transition(self, time: float, imminent: bool, inputs: list[tuple[Any, Any]]) -> float:
        model = self._model
        bags: dict[Any, list[Any]] = {}
        for port, value in inputs:
            bags.setdefault(port, []).append(copy.deepcopy(value))
        if not bags:
            model.state = model.intTransition()
        else:
            model.elapsed = 0.0 if imminent else time - self._last
            model.state = model.confTransition(bags) if imminent else model.extTransition(bags)
        if model.modelTransition({}):
            raise ModelError(f"`{self.name}` asks to change the structure, and dynamic structure is not supported")
        self._last, self._age = time, self._age + 1 if time == self._last else 1
        return self._schedule()

    def _schedule(self) -> float:
        advance = self._model.timeAdvance()
        time: float = self._last + advance
        last, upcoming = ("timeLast", "timeNext") if self._is_old else ("time_last", "time_next")
        setattr(self._model, last, (self._last, self._age))
        setattr(self._model, upcoming, (time, 1 if advance else self._age + 1))
        return time


def _either(owner: Any, old: str, new: str) -> Any:
    return getattr(owner, old if hasattr(owner, old) else new, None)


def _atomics(model: Any, prefix: str) -> Iterator[Any]:
    model.fullName = model.full_name = prefix + str(model.name or type(model).__name__)
    components = _either(model, "componentSet", "component_set")
    if components is None:
        yield model
    for component in components or ():
        yield from _atomics(component, model.full_name + ".")


def _links(port: Any) -> Iterator[tuple[Any, Translate]]:
    functions = _either(port, "zFunctions", "z_functions")
    for target in _either(port, "outLine", "outline"):
        z = functions.get(target)
        yield target, z and (lambda value, z=z: z(copy.deepcopy(value)))


def drive(model: Any) -> Network:
    atomics = list(_atomics(model, ""))
    for index, atomic in enumerate(atomics):
        atomic.model_id = index
    network = Network([_Atomic(atomic) for atomic in atomics], _links, _DIGITS)
    network.receivers = {port: index for index, atomic in enumerate(atomics) for port in atomic.IPorts}
    network.entries = {port.name: port for port in model.IPorts}
    network.exits = {port: port.name for port in model.OPorts}
    network.inputs, network.outputs = dict.fromkeys(network.entries), dict.fromkeys(network.exits.values())
    return network
