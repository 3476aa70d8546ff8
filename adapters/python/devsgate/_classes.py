"""The classes that a value from another model may name.

They are those that the receiving model's own modules have already defined. Looking for one imports and calls nothing.
"""

import functools
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from typing import TypeVar

_Result = TypeVar("_Result")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_own_packages: set[str] = set()
_found: dict[str, type] = {}


def for_each_class(function: Callable[[type], _Result]) -> Callable[[type], _Result]:
    """Keeps what a function of a class returns."""
    return functools.cache(function)


def own_package_of(definition: object) -> None:
    """Counts the package that defines a model, or a port's class, as the model's own, even if it is installed."""
    _own_packages.add(package_of(definition))


def package_of(definition: object) -> str:
    return str(getattr(definition, "__module__", "")).partition(".")[0]


@for_each_class
def public_name(kind: type) -> str:
    """Such as `pathlib.PosixPath`, in whichever of the package's modules this version of Python defines it."""
    return kind.__name__ if kind.__module__ == "builtins" else f"{package_of(kind)}.{kind.__name__}"


def reference_to(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def find_own(reference: str) -> type | None:
    if reference not in _found:
        module, _, path = reference.partition(":")
        if not is_own(module):
            return None
        found: object = sys.modules.get(module)
        for name in path.split("."):
            found = getattr(found, "__dict__", {}).get(name)
        if not (isinstance(found, type) and reference_to(found) == reference):
            # It may be defined in a function, or be kept under another name.
            candidates = {kind for kind in _subclasses(object) if reference_to(kind) == reference}
            if len(candidates) != 1:
                return None
            found = candidates.pop()
        _found[reference] = found
    return _found[reference]


def _subclasses(kind: type) -> Iterator[type]:
    subclasses: list[type] = type.__subclasses__(kind)
    for subclass in subclasses:
        yield subclass
        yield from _subclasses(subclass)


def is_own(module: str) -> bool:
    """Whether a module is loaded, and is the modeller's rather than Python's or an installed library's."""
    if module == "__main__":
        return True
    package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or package in ("devsgate", "numpy"):
        return False
    if _INSTALL_FOLDERS.intersection(file.split(os.sep)):
        return package in _own_packages
    return not file.startswith(standard_folder())


@functools.cache
def standard_folder() -> str:
    return sysconfig.get_path("stdlib") + os.sep


@for_each_class
def slots_of(kind: type) -> list[str]:
    """The slots that are fields, rather than a library's `__bookkeeping__`."""
    return [name for name in all_slots_of(kind) if not name.startswith("__")]


@for_each_class
def all_slots_of(kind: type) -> list[str]:
    """The names of an instance's slots, with private ones as Python stores them."""
    names = []
    for base in kind.__mro__:
        slots = vars(base).get("__slots__", ())
        for name in [slots] if isinstance(slots, str) else slots:
            if name.startswith("__") and not name.endswith("__"):
                names.append(f"_{base.__name__.lstrip('_')}{name}")
            elif name not in ("__dict__", "__weakref__"):
                names.append(name)
    return names
