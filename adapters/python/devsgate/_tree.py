"""The hierarchy of an engine's model, in terms that all engines share."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from ._classes import is_own, own_package_of
from ._drivers import Ports


@dataclasses.dataclass(eq=False)
class Component:
    """An atomic or a coupled model."""

    model: Any
    #: Its dotted path from the top model, whose own path is its name. No two are the same.
    path: str
    #: Its place in `Tree.components`.
    index: int
    parent: "Component | None"
    inputs: Ports
    outputs: Ports
    #: None for an atomic model.
    children: "list[Component] | None" = None


End = tuple[Component, str]


class Tree:
    """Each engine has a subclass, which says how its models hold their names, ports and couplings."""

    #: The attributes that the engine keeps in a model, which are no part of its state.
    ENGINE_ATTRIBUTES: ClassVar[frozenset[str]] = frozenset()
    #: `xdevs`, `pypdevs` or `pyjevsim`.
    engine: str

    def __init__(self, model: Any) -> None:
        #: Parents come before their children.
        self.components: list[Component] = []
        self._by_model: dict[int, Component] = {}
        # DDSP's root coordinator has this name.
        self._paths = UniqueNames("Root")
        self.top = self.add(model, None)

    def name_of(self, model: Any) -> object:
        raise NotImplementedError

    def children_of(self, model: Any) -> Iterable[Any] | None:
        raise NotImplementedError

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        raise NotImplementedError

    def couplings(self, coupled: Component) -> Iterable[tuple[End, End]]:
        raise NotImplementedError

    def receivers(self, source: Component, port: str, *, is_input: bool = False) -> Iterable[Component]:
        """The atomic models that a port reaches in the end, and the top model if it reaches an output of that."""
        raise NotImplementedError

    def is_engine_class(self, kind: type) -> bool:
        """Whether a class is a part of the engine."""
        raise NotImplementedError

    def is_user_class(self, kind: type) -> bool:
        return is_own(kind.__module__) and not self.is_engine_class(kind)

    def state_of(self, atomic: Component) -> object:
        return {name: value for name, value in vars(atomic.model).items() if name not in self.ENGINE_ATTRIBUTES}

    def value_of(self, message: Any) -> Any:
        """What the gateway carries for one of the engine's messages."""
        return message

    def message_of(self, value: Any, source: Component | None, port: str) -> Any:
        return value

    def check_can_split(self) -> None:
        """Raises if this version of the engine has no rules that a split run could follow."""

    def add(self, model: Any, parent: Component | None) -> Component:
        """Adds a model, and all that is in it."""
        own_package_of(type(model))
        name = self.name_of(model)
        name = printable("" if name is None else str(name)).strip() or type(model).__name__
        path = self._paths.claim(f"{parent.path}.{name}" if parent and parent.parent else name)
        component = Component(model, path, len(self.components), parent, *self.ports_of(model))
        self.components.append(component)
        self._by_model[id(model)] = component
        if parent and parent.children is not None:
            parent.children.append(component)
        children = self.children_of(model)
        if children is not None:
            component.children = []
            for child in children:
                self.add(child, component)
        return component

    def find(self, model: object) -> Component | None:
        return self._by_model.get(id(model))

    def __getitem__(self, model: object) -> Component:
        return self._by_model[id(model)]

    def atomics(self) -> list[Component]:
        return [component for component in self.components if component.children is None]


def inside(component: Component) -> Iterator[Component]:
    """A component, and all that is in it."""
    yield component
    for child in component.children or ():
        yield from inside(child)


class UniqueNames:
    """The second model of a name is `name#2`."""

    def __init__(self, *reserved: str) -> None:
        self._counts = dict.fromkeys(reserved, 1)

    def claim(self, name: str) -> str:
        unique = name
        while unique in self._counts:
            self._counts[name] += 1
            unique = f"{name}#{self._counts[name]}"
        self._counts[unique] = 1
        return unique


def printable(text: str) -> str:
    """Without the characters that XML can't hold."""
    return text if text.isprintable() else "".join(it if it.isprintable() or it in "\n\t" else "\ufffd" for it in text)


def listed(components: Iterable[Component]) -> str:
    """The first few names, for a message."""
    names = [f"`{it.path}`" for it in sorted(set(components), key=lambda it: it.index)]
    if len(names) > 4:
        return f"{', '.join(names[:3])} and {len(names) - 3} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
