"""Saving a model with all that it can change: its object, the variables of its own modules, and the random generators.

The gateway gives back only states that this adapter has saved for the same model, so unpickling one runs no peer's code.
"""

import base64
import enum
import functools
import importlib
import io
import pickle
import sys
import types
from collections.abc import Iterator
from typing import Any

from . import _random_streams
from ._classes import is_own
from ._drivers import Driver

#: With base64, a larger state would not fit in a frame.
_MOST_BYTES = 47 << 20
_CODE = (type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType, staticmethod, classmethod, property)
_SCALARS = (type(None), bool, int, float, complex, str, bytes, enum.Enum)


def save(driver: Driver) -> str | None:
    """None if the model could not be brought back exactly. Its domain is then replayed, which is slower but sure."""
    modules, own = _own_modules(len(sys.modules)), driver.save()
    holders = [holder for name in modules for holder in _holders(name)]
    if own is None or any(_hides_state(it) for holder in holders for it in vars(holder).values()):
        return None
    variables = {name: [_variables(holder) for holder in _holders(name)] for name in modules}
    file = io.BytesIO()
    try:
        _Pickler(file, pickle.HIGHEST_PROTOCOL).dump((own, variables))
        pickle.dump(_random_streams.capture(), file)
    except Exception:  # noqa: BLE001 - an object may refuse with any error
        return None
    return base64.b64encode(file.getvalue()).decode() if file.tell() <= _MOST_BYTES else None


def restore(driver: Driver, state: str) -> None:
    file = io.BytesIO(base64.b64decode(state))
    own, variables = _Unpickler(file).load()
    # One that the model has imported since then must start afresh.
    for name in set(_own_modules(len(sys.modules))) - variables.keys():
        del sys.modules[name]
        _own_modules.cache_clear()
    for name, saved in variables.items():
        importlib.import_module(name)
        for holder, values in zip(_holders(name), saved, strict=True):
            for key in _variables(holder).keys() - values.keys():
                delattr(holder, key)
            for key, value in values.items():
                setattr(holder, key, value)
    driver.restore(own)
    generators = pickle.load(file)
    if generators[1] is not None:
        importlib.import_module("numpy.random")
    _random_streams.restore(generators)


@functools.lru_cache(maxsize=1)
def _own_modules(_loaded: int) -> list[str]:
    return [name for name in list(sys.modules) if name != "__main__" and is_own(name)]


def _holders(module: str) -> Iterator[Any]:
    """The module, and the classes that it defines."""
    holders: list[Any] = [sys.modules[module]]
    for holder in holders:
        yield holder
        classes = (it for it in vars(holder).values() if isinstance(it, type) and not issubclass(it, enum.Enum))
        holders += [it for it in dict.fromkeys(classes) if it.__module__ == module and it not in holders]


def _variables(holder: Any) -> dict[str, Any]:
    def is_variable(name: str, value: object) -> bool:
        is_pythons = (name.startswith("__") and name.endswith("__")) or name == "_abc_impl"
        return not (is_pythons or isinstance(value, _CODE) or hasattr(type(value), "__get__"))

    return {name: value for name, value in vars(holder).items() if is_variable(name, value)}


def _hides_state(member: object) -> bool:
    """Whether it is a function of the modeller's that can remember something, in a default, a closure or a cache."""
    function = getattr(member, "__func__", member) if isinstance(member, _CODE) else member
    if hasattr(type(function), "cache_info"):
        return is_own(function.__module__)
    if not isinstance(function, types.FunctionType) or not is_own(function.__module__):
        return False
    if function.__code__.co_filename.startswith("<") or function.__name__ == "__repr__":
        return False  # written by `dataclasses` or the like
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    kept = [*(cell.cell_contents for cell in function.__closure__ or ()), *vars(function).values()]
    return not (all(map(_is_constant, defaults)) and all(isinstance(it, _CODE) for it in kept))


def _is_constant(value: object) -> bool:
    return all(map(_is_constant, value)) if isinstance(value, tuple) else isinstance(value, _SCALARS + _CODE)


@functools.lru_cache(maxsize=1)
def _library_objects(loaded: int) -> dict[int, tuple[str, str, object]]:
    """By their ids: the objects that other modules keep in variables, such as sentinels, of which a copy would not do."""
    others = (it for it in list(sys.modules.items()) if it[0] != "__main__" and it[0] not in _own_modules(loaded))
    return {
        id(value): (module, name, value)
        for module, holder in others
        for name, value in list(getattr(holder, "__dict__", {}).items())
        if not issubclass(type(value), (*_SCALARS, *_CODE, tuple))
    }


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, protocol: int) -> None:
        super().__init__(file, protocol)
        self._library_objects = _library_objects(len(sys.modules))

    def persistent_id(self, obj: object) -> tuple[str, str] | None:
        if id(obj) in self._library_objects:
            return self._library_objects[id(obj)][:2]
        if isinstance(obj, set) or (isinstance(obj, frozenset) and list(frozenset(iter(obj))) != list(obj)):
            raise pickle.PicklingError("the order of a set depends on its history, which a copy loses")
        return None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, pid: tuple[str, str]) -> object:
        return vars(importlib.import_module(pid[0]))[pid[1]]
