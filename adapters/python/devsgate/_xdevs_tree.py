"""The hierarchy of an xdevs model."""

from collections.abc import Iterator
from typing import Any

from xdevs.models import Coupled

from ._drivers import Ports
from ._tree import Component, End, Tree, UniqueNames


class Hierarchy(Tree):
    engine = "xdevs"
    ENGINE_ATTRIBUTES = frozenset(
        {"name", "parent", "input", "output", "in_ports", "out_ports", "components", "ic", "eic", "eoc"}
    )

    def __init__(self, model: Any) -> None:
        #: xdevs 2 lets two ports of a model have one name, and these are unique.
        self.port_names: dict[Any, str] = {}
        self._ports: dict[tuple[int, str, bool], Any] = {}
        super().__init__(model)

    def name_of(self, model: Any) -> object:
        return model.name

    def children_of(self, model: Any) -> list[Any] | None:
        return list(model.components) if isinstance(model, Coupled) else None

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        return self._named(model, model.in_ports, is_input=True), self._named(model, model.out_ports, is_input=False)

    def _named(self, model: Any, ports: list[Any], *, is_input: bool) -> Ports:
        names = UniqueNames()
        for port in ports:
            self.port_names[port] = names.claim(str(port.name))
            self._ports[id(model), self.port_names[port], is_input] = port
        return {self.port_names[port]: port.p_type for port in ports}

    def port(self, component: Component, name: str, *, is_input: bool = False) -> Any:
        return self._ports[id(component.model), name, is_input]

    def couplings(self, coupled: Component) -> Iterator[tuple[End, End]]:
        for table in _tables(coupled.model):
            yield from ((self._end(source), self._end(target)) for source in table for target in table[source])

    def receivers(self, source: Component, port: str, *, is_input: bool = False) -> Iterator[Component]:
        if (source.children is None) if is_input else (source is self.top):
            yield source
            return
        start = self.port(source, port, is_input=is_input)
        for table in _tables(source.model if is_input else source.model.parent):
            for target in table.get(start, ()):
                yield from self.receivers(*self._end(target), is_input=target in target.parent.in_ports)

    def _end(self, port: Any) -> End:
        return self[port.parent], self.port_names[port]

    def is_engine_class(self, kind: type) -> bool:
        return kind.__module__.startswith("xdevs.") and not kind.__module__.startswith("xdevs.examples")


def _tables(coupled: Any) -> tuple[Any, ...]:
    return coupled.eic, coupled.ic, coupled.eoc
