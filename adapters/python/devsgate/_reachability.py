"""What a model can reach without a port: objects through its attributes, and globals through its code."""

import dataclasses
import dis
import enum
import functools
import itertools
import random
import sys
import types
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from ._classes import for_each_class, is_own, slots_of
from ._drivers import Ports
from ._records import Record
from ._tree import Component, Tree

_SCALARS = (int, float, complex, str, bytes, type(None), enum.Enum)
_COLLECTIONS = (list, set, deque, tuple, frozenset)


@dataclasses.dataclass(eq=False)
class Variable:
    """An attribute of a model, a class or a module, which can be given another value."""

    namespace: Any
    name: str

    @property
    def value(self) -> Any:
        return (self.namespace if isinstance(self.namespace, dict) else vars(self.namespace)).get(self.name)


@dataclasses.dataclass(eq=False)
class _Methods:
    """An instance's class, without the constructor, which has already run."""

    kind: type


_methods_of = for_each_class(_Methods)


class Reached(NamedTuple):
    thing: Any
    #: What the code calls it, or the variable that it is in.
    label: str
    user: Component


def is_generator(thing: object) -> bool:
    kind = type(thing)
    if kind.__module__.startswith("numpy.random"):
        return kind.__name__ in ("RandomState", "Generator")
    return isinstance(thing, random.Random) and not isinstance(thing, random.SystemRandom)


def reached_by(atomics: Iterable[Component], tree: Tree) -> dict[Hashable, Reached]:
    """Each thing that can change, and the first of these models that reaches it."""
    walk = _Walk(tree, follows_code=True)
    walk.own = dict.fromkeys(atomics)
    for atomic in walk.own:
        attributes = [(Variable(atomic.model, it), f"{atomic.path}.{it}") for it in walk.attributes(atomic, atomic)]
        walk.visit([*attributes, (_methods_of(type(atomic.model)), "")], atomic)
    return walk.found


def reached_from(definition: object) -> list[tuple[Any, str]]:
    """Each thing that the code of a class or a function reaches, and what it calls that."""
    tree = _NoEngine(None)
    walk = _Walk(tree, follows_code=True)
    walk.visit([(definition, "")], tree.top)
    return [(thing, label) for thing, label, _ in walk.found.values()]


class _NoEngine(Tree):
    def name_of(self, model: Any) -> object:
        return None

    def children_of(self, model: Any) -> None:
        return None

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        return {}, {}

    def is_engine_class(self, kind: type) -> bool:
        return False


def contents(value: object, user: Component, tree: Tree) -> list[Reached]:
    """Each thing in a message that can change."""
    walk = _Walk(tree, follows_code=False)
    walk.visit([(value, "")], user)
    return list(walk.found.values())


def snapshot(thing: Any) -> list[Any] | None:
    """What a thing holds directly. None if that can't change."""
    if isinstance(thing, Variable):
        return [thing.value]
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, (list, set, deque)):
        return list(thing)
    if isinstance(thing, itertools.count):
        return [repr(thing)]
    if isinstance(thing, bytearray) or type(thing).__name__ == "ndarray":
        return [bytes(thing) if isinstance(thing, bytearray) else thing.tobytes()]
    if isinstance(thing, (tuple, frozenset, _Methods)) or callable(thing) or is_generator(thing):
        return None
    return [*getattr(thing, "__dict__", {}).values(), *(getattr(thing, it, None) for it in slots_of(type(thing)))]


def is_as_before(thing: Any, before: list[Any] | None) -> bool:
    now = snapshot(thing)
    if now is None or before is None or len(now) != len(before):
        return now is before
    pairs = zip(now, before, strict=True)
    return all(a is b or (isinstance(a, _SCALARS) and type(a) is type(b) and a == b) for a, b in pairs)


class _Walk:
    def __init__(self, tree: Tree, *, follows_code: bool) -> None:
        self._tree, self._follows_code = tree, follows_code
        self.own: dict[Component, None] = {}
        self.found: dict[Hashable, Reached] = {}

    def visit(self, pending: list[tuple[Any, str]], user: Component) -> None:
        while pending:
            thing, label = pending.pop()
            key = (id(thing.namespace), thing.name) if isinstance(thing, Variable) else id(thing)
            if isinstance(thing, _SCALARS) or key in self.found:
                continue
            if component := self._tree.find(thing):
                if self._follows_code and component not in self.own:
                    names = self.attributes(component, user)
                    variables = (Variable(thing, it) for it in names if (id(thing), it) not in self.found)
                    pending += ((variable, f"{component.path}.{variable.name}") for variable in variables)
            elif (parts := self._parts(thing, label)) is not None:
                self.found[key] = Reached(thing, label, user)
                pending += parts

    def attributes(self, component: Component, user: Component) -> list[str]:
        """Of a coupled model, which holds all its components, only those that the code names."""
        mentioned = names_in(user.model.__class__, self._tree)
        names = [
            it for it in vars(component.model) if it not in self._tree.ENGINE_ATTRIBUTES or it == "parent" in mentioned
        ]
        if component.children is None:
            return names
        mentioned |= names_in(component.model.__class__, self._tree)
        return [name for name in names if name in mentioned]

    def _parts(self, thing: Any, label: str) -> Iterable[tuple[Any, str]] | None:
        """None for what is neither data nor the modeller's code."""
        if isinstance(thing, Variable):
            return [(thing.value, label)]
        if isinstance(thing, (dict, *_COLLECTIONS)):
            items = [*thing, *thing.values()] if isinstance(thing, dict) else thing
            return [(item, label) for item in items if not isinstance(item, _SCALARS)]
        if is_generator(thing) or isinstance(thing, (itertools.count, bytearray)) or type(thing).__name__ == "ndarray":
            return ()
        is_data = self._tree.is_user_class(type(thing)) or isinstance(thing, (Record, types.SimpleNamespace))
        if is_data and not isinstance(thing, type):
            fields = snapshot(thing) or getattr(thing, "__dict__", {}).values()
            return [(part, label) for part in [*fields, _methods_of(type(thing))]]
        is_code = callable(thing) or isinstance(thing, _Methods)
        return list(self._code_parts(thing, label)) if self._follows_code and is_code else None

    def _code_parts(self, thing: Any, label: str) -> Iterator[tuple[Any, str]]:
        if isinstance(thing, type):
            yield _methods_of(thing), label
            bases = filter(self._tree.is_user_class, thing.__mro__)
            yield from ((vars(base).get("__init__"), label) for base in bases)
        elif isinstance(thing, _Methods):
            for base, name, member in _members(thing.kind, self._tree):
                functions = _functions(member)
                yield from ((it, name) for it in functions)
                if not functions and not name.startswith("__"):
                    yield Variable(base, name), f"{base.__name__}.{name}"
        elif isinstance(thing, functools.partial):
            yield from ((part, label) for part in (thing.func, thing.args, thing.keywords))
        elif hasattr(thing, "__self__"):
            yield from ((part, label) for part in (thing.__self__, getattr(thing, "__func__", None)))
        elif isinstance(thing, types.FunctionType) and is_own(thing.__globals__.get("__name__", "")):
            yield from _globals_of(thing)
            for name, cell in zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True):
                if name != "__class__" and cell != types.CellType():
                    yield cell.cell_contents, name
            yield thing.__defaults__, f"a default argument of {thing.__qualname__}"


def _members(kind: type, tree: Tree) -> Iterator[tuple[type, str, Any]]:
    is_model = any(map(tree.is_engine_class, kind.__mro__))
    for base in filter(tree.is_user_class, kind.__mro__):
        for name, member in vars(base).items():
            # xdevs's `initialize` has run in every domain alike before the models part.
            if name != "__init__" and not (is_model and name == "initialize"):
                yield base, name, member


def _functions(member: Any) -> list[types.FunctionType]:
    inner = (member.fget, member.fset) if isinstance(member, property) else [getattr(member, "__func__", member)]
    return [it for it in inner if isinstance(it, types.FunctionType)]


def instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from (it for it in dis.get_instructions(code) if it.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from instructions(constant)


@functools.cache
def names_in(kind: type, tree: Tree, operation: str = "") -> frozenset[str]:
    """The attributes that a class's methods use, or with `STORE`, those that they set."""
    codes = (it.__code__ for _, _, member in _members(kind, tree) for it in _functions(member))
    used = (it for code in codes for it in instructions(code) if it.opname.endswith(("_ATTR", "_METHOD")))
    return frozenset(it.argval for it in used if it.opname.startswith(operation))


def _globals_of(function: types.FunctionType) -> Iterator[tuple[Any, str]]:
    """Follows `a.b.c` for as long as each step is a module."""
    value, label = None, ""
    for instruction in instructions(function.__code__):
        name = instruction.argval
        if instruction.opname.endswith("_GLOBAL") and name in function.__globals__:
            value, label = function.__globals__[name], name
            yield Variable(function.__globals__, name), label
        elif instruction.opname.endswith(("_ATTR", "_METHOD")) and isinstance(value, types.ModuleType):
            module, value, label = value, getattr(value, name, None), f"{label}.{name}"
            yield Variable(vars(module), name) if is_own(module.__name__) else _only_callable(value), label
        else:
            value = None
            if instruction.opname == "IMPORT_NAME" and name in ("random", "numpy.random"):
                yield getattr(sys.modules.get(name), "random", None), name


def _only_callable(value: Any) -> Any:
    """A library's function may be a generator's method. The library's data is its own affair."""
    return value if callable(value) else None
