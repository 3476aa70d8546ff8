"""The hierarchy of a PythonPDEVS model. Version 2.2 spells attributes `likeThis` and 2.4 `like_this`."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ._drivers import Ports
from ._tree import Component, End, Tree, UniqueNames

_OLD_SPELLING = {
    "component_set": "componentSet",
    "full_name": "fullName",
    "host_DEVS": "hostDEVS",
    "inline": "inLine",
    "msg_copy": "msgCopy",
    "my_input": "myInput",
    "my_output": "myOutput",
    "outline": "outLine",
    "time_last": "timeLast",
    "time_next": "timeNext",
    "z_functions": "zFunctions",
}
_OTHER_ATTRIBUTES = """name parent IPorts OPorts ports location old_states oldStates memo server model_id relocatable
    select_hierarchy selectHierarchy last_read_time lastReadTime listeners"""

#: A port that a value reaches in the end, and the Z functions on the way.
Route = tuple[Any, tuple[Callable[[Any], Any], ...]]


class Hierarchy(Tree):
    engine = "pypdevs"
    ENGINE_ATTRIBUTES = frozenset([*_OLD_SPELLING, *_OLD_SPELLING.values(), *_OTHER_ATTRIBUTES.split()])

    def __init__(self, model: Any) -> None:
        self.is_old = hasattr(model, "timeLast")
        self.base = next(base for base in type(model).__mro__ if base.__name__ == "BaseDEVS")
        self._names: dict[Any, str] = {}
        self._ports: dict[tuple[int, str, bool], Any] = {}
        self._routes: dict[Any, list[Route]] = {}
        self._atomic_count = 0
        super().__init__(model)

    def spelled(self, attribute: str) -> str:
        return _OLD_SPELLING[attribute] if self.is_old else attribute

    def get(self, owner: Any, attribute: str, default: Any = None) -> Any:
        return getattr(owner, self.spelled(attribute), default)

    def name_of(self, model: Any) -> object:
        return model.name

    def children_of(self, model: Any) -> list[Any] | None:
        # The engine flattens a model by adding its components' components to this list.
        children = self.get(model, "component_set")
        return None if children is None else [child for child in children if child.parent is model]

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        for ports, is_input in ((model.IPorts, True), (model.OPorts, False)):
            names = UniqueNames()
            for port in ports:
                self._names[port] = str(port.name) if not self.components else names.claim(str(port.name))
                self._ports[id(model), self._names[port], is_input] = port
        return dict.fromkeys(map(self.port_name, model.IPorts)), dict.fromkeys(map(self.port_name, model.OPorts))

    def add(self, model: Any, parent: Component | None) -> Component:
        """Gives a model the name and the number that the engine would."""
        is_atomic = self.children_of(model) is None
        if is_atomic:
            model.model_id, self._atomic_count = self._atomic_count, self._atomic_count + 1
        name = model.name if model.name is not None else model.model_id if is_atomic else type(model).__name__
        prefix = self.get(parent.model, "full_name") + "." if parent else ""
        setattr(model, self.spelled("full_name"), f"{prefix}{name}")
        return super().add(model, parent)

    def port_name(self, port: Any) -> str:
        name = self._names.get(port)
        if name is None:
            name = self._names[port] = str(port.name)
            host = self.get(port, "host_DEVS")
            self._ports[id(host), name, port in host.IPorts] = port
        return name

    def port(self, component: Component, name: str, *, is_input: bool = False) -> Any:
        return self._ports[id(component.model), name, is_input]

    def host(self, port: Any) -> Component:
        return self[self.get(port, "host_DEVS")]

    def couplings(self, coupled: Component) -> Iterator[tuple[End, End]]:
        for source in [*coupled.model.IPorts, *(port for it in coupled.children or () for port in it.model.OPorts)]:
            for target in dict.fromkeys(self.get(source, "outline")):
                yield (self.host(source), self.port_name(source)), (self.host(target), self.port_name(target))

    def receivers(self, source: Component, port: str, *, is_input: bool = False) -> list[Component]:
        return [self.host(target) for target, _ in self.routes(self.port(source, port, is_input=is_input))]

    def routes(self, source: Any) -> list[Route]:
        """Breadth first, and a link that is given twice counts once, as in the engine."""
        if source not in self._routes:
            routes = self._routes[source] = []
            is_own_end = self.host(source) is self.top and self._is_end(source)
            pending: list[Route] = [(source, ())] if is_own_end else list(self._next_steps((source, ())))
            for route in pending:
                if not self._is_end(route[0]):
                    steps = list(self._next_steps(route))
                    pending += steps
                    routes += (step for step in steps if self._is_end(step[0]))
                elif all(route[0] is not known for known, _ in routes):
                    routes.append(route)
        return self._routes[source]

    def forget_routes(self) -> None:
        self._routes.clear()

    def _is_end(self, port: Any) -> bool:
        host = self.host(port)
        return host.children is None or (host is self.top and port in host.model.OPorts)

    def _next_steps(self, route: Route) -> Iterator[Route]:
        port, functions = route
        for target in self.get(port, "outline"):
            z = self.get(port, "z_functions", {}).get(target)
            yield target, (*functions, z) if z else functions

    def is_engine_class(self, kind: type) -> bool:
        package = self.base.__module__.rpartition(".")[0]
        return kind.__module__.startswith(package + ".") if package else kind.__module__ == self.base.__module__

    def state_of(self, atomic: Component) -> object:
        return atomic.model.state

    def overrides(self, component: Component, method: str) -> bool:
        owner = next((base for base in type(component.model).__mro__ if method in vars(base)), None)
        return method in vars(component.model) or (owner is not None and not self.is_engine_class(owner))

    def select(self, coupled: Component, candidates: Iterable[Component]) -> Component | None:
        """Asks a coupled model to break a tie, as the engine does."""
        ordered = sorted((it.model for it in candidates), key=lambda model: self.get(model, "full_name"))
        return self.find(coupled.model.select(ordered))

    def engine_module(self, name: str) -> Any:
        """Imports one of the engine's other modules."""
        name = ".".join([*self.base.__module__.split(".")[:-1], name])
        __import__(name)
        return sys.modules[name]
