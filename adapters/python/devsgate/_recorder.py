"""Rows for the trace of what is inside a model: outputs and states."""

import datetime
import decimal
import enum
import itertools
import re
import types
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._classes import is_own, slots_of
from ._errors import ModelError
from ._records import Record
from ._tree import Component, Tree, printable
from ._values import encode

#: A state shows the last so many items of a list, since a model's whole history would otherwise be in every row.
_MOST_ITEMS = 100
_DEEPEST = 8
_AS_THEY_ARE = (bool, float, bytes, enum.Enum, datetime.date, decimal.Decimal, type(None))
_LEFT_OUT = object()
_CONTROL = re.compile(r"\\x[01]|\\ud[89a-f]")


class Recorder:
    def __init__(self, tree: Tree, name_of: Callable[[Component], str], *, with_states: bool) -> None:
        self._tree, self._name_of, self.with_states = tree, name_of, with_states
        self._rows: dict[str, list[Any]] = {}

    def output(self, source: Component, port: str, message: Any) -> None:
        value = self._tree.value_of(message)
        try:
            encoded = encode(value)
        except (ModelError, RecursionError):
            encoded = None
        # A value that can't leave its process need not fail a run for being shown.
        if encoded is None or (not isinstance(encoded, (int, float)) and _CONTROL.search(repr(encoded))):
            encoded = as_data(value, self._tree)
        self._rows.setdefault("records", []).append((self._name_of(source), port, encoded))

    def states(self, atomics: Iterable[Component]) -> None:
        for atomic in atomics if self.with_states else ():
            state = as_data(self._tree.state_of(atomic), self._tree)
            self._rows.setdefault("states", []).append((self._name_of(atomic), state))

    def take(self) -> dict[str, list[Any]]:
        """The new rows, as members of a reply."""
        rows, self._rows = self._rows, {}
        return rows


def as_data(state: object, tree: Tree | None = None) -> object:
    """As much of any object as is data, in the protocol's form. Another model in it is shown by its name."""
    plain = _Simplifier(tree).simple(state, 0)
    if isinstance(plain, dict) and all(isinstance(key, str) and key.isidentifier() for key in plain):
        plain = Record("State", **plain)
    return encode(type(state).__name__ if plain is _LEFT_OUT else plain)


class _Simplifier:
    def __init__(self, tree: Tree | None) -> None:
        self._tree = tree
        self._enclosing: set[int] = set()

    def simple(self, value: Any, depth: int) -> Any:
        if isinstance(value, _AS_THEY_ARE):
            return value
        if isinstance(value, str):
            return printable(value)
        if isinstance(value, int):
            return value if abs(value) <= 2**53 else str(value)
        if self._tree and (component := self._tree.find(value)):
            return component.path
        if depth > _DEEPEST or id(value) in self._enclosing:
            return "…"
        self._enclosing.add(id(value))
        simple = self._compound(value, depth + 1)
        self._enclosing.remove(id(value))
        return simple

    def _compound(self, value: Any, depth: int) -> Any:
        kind = type(value)
        if kind.__module__ == "numpy" and hasattr(value, "tolist"):
            return self.simple(value.tolist(), depth)
        if isinstance(value, Mapping):
            pairs = ((self.simple(key, depth), self.simple(item, depth)) for key, item in _last(value.items()))
            return {
                str(key) if isinstance(key, (list, dict, Record)) else key: item
                for key, item in pairs
                if key is not _LEFT_OUT and item is not _LEFT_OUT
            }
        if isinstance(value, (list, tuple, deque, set, frozenset)):
            is_set = isinstance(value, (set, frozenset))
            items = [self.simple(item, depth) for item in (value if is_set else _last(value))]
            items = [item for item in items if item is not _LEFT_OUT]
            if value and not items:
                return _LEFT_OUT
            return sorted(items, key=repr)[-_MOST_ITEMS:] if is_set else items
        is_data = self._tree.is_user_class(kind) if self._tree else is_own(kind.__module__)
        if callable(value) or not (is_data or kind in (Record, types.SimpleNamespace)):
            return _LEFT_OUT
        slots = {} if kind is Record else {it: getattr(value, it) for it in slots_of(kind) if hasattr(value, it)}
        fields = slots | getattr(value, "__dict__", {})
        private = f"_{kind.__name__}__"
        fields = {name.removeprefix(private): self.simple(field, depth) for name, field in fields.items()}
        shown = {name: field for name, field in fields.items() if field is not _LEFT_OUT and name.isidentifier()}
        return Record(value._source["element"] if kind is Record else kind.__name__, **shown)


def _last(items: Any) -> Iterable[Any]:
    return itertools.islice(items, max(0, len(items) - _MOST_ITEMS), None)
