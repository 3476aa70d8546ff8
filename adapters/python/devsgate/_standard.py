"""The standard classes that any Python model can be sent, and how each is taken apart and put together."""

import base64
import collections
import dataclasses
import datetime
import decimal
import importlib
import itertools
import types
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ._classes import public_name
from ._values import Items


class Inexact(Exception):
    """A value can't arrive as it was sent. The message says why."""


@dataclasses.dataclass(frozen=True)
class Standard:
    #: From a value to its parts, which are values in turn.
    parts: Callable[[Any], Iterable[object]]
    #: From the parts to an equal value.
    build: Callable[..., Any]


def _imported(name: str) -> Callable[..., Any]:
    """Imports at the first use, since a loaded module hides a model's own file of that name."""
    module, _, attribute = name.rpartition(".")
    return lambda *parts: getattr(importlib.import_module(module), attribute)(*parts)


def _collection(kind: type) -> Standard:
    return Standard(iter, lambda *items: kind(items))


def flat(mapping: Mapping[Any, Any]) -> Iterable[object]:
    return itertools.chain.from_iterable(mapping.items())


def paired(parts: Iterable[Any]) -> dict[Any, Any]:
    parts = iter(parts)
    return dict(zip(parts, parts, strict=True))


def _mapping(kind: type) -> Standard:
    return Standard(flat, lambda *parts: kind(paired(parts)))


def _binary(kind: type) -> Standard:
    return Standard(lambda value: [base64.b64encode(value).decode()], lambda text: kind(base64.b64decode(text)))


def _as_text(build: Callable[..., Any]) -> Standard:
    return Standard(lambda value: [str(value)], build)


_FACTORIES = {str(kind): kind for kind in (None, bool, int, float, str, list, tuple, set, dict, collections.deque)}


def _default_dict_parts(value: "collections.defaultdict[Any, Any]") -> Iterable[object]:
    if str(value.default_factory) not in _FACTORIES:
        raise Inexact("it holds a defaultdict whose factory is not a built-in class")
    return [str(value.default_factory), *flat(value)]


def _clock_parts(value: datetime.datetime | datetime.time) -> list[object]:
    if value.tzinfo is not None and public_name(type(value.tzinfo)) not in STANDARD:
        raise Inexact(f"it holds a time zone of the class {public_name(type(value.tzinfo))}")
    return [value.fold, value.hour, value.minute, value.second, value.microsecond, value.tzinfo]


def _array_parts(value: Any) -> Iterable[object]:
    if value.dtype.kind == "O":
        return ["O", value.shape, list(value.flat)]
    if value.dtype.hasobject:
        raise Inexact(f"it holds a NumPy array of {value.dtype}")
    return [_imported("numpy.lib.format.dtype_to_descr")(value.dtype), value.shape, value.tobytes()]


def _array(description: Any, shape: tuple[int, ...], content: Any) -> Any:
    numpy = importlib.import_module("numpy")
    if description == "O":
        return numpy.fromiter(content, object, len(content)).reshape(shape)
    # `frombuffer` refuses a type that holds pointers.
    dtype = _imported("numpy.lib.format.descr_to_dtype")(description)
    return numpy.frombuffer(content, dtype).reshape(shape).copy() if dtype.itemsize else numpy.zeros((), dtype)


#: By the public name of the class. `numpy.generic` stands for all of NumPy's scalars.
STANDARD: dict[str, Standard] = {
    **{public_name(kind): _collection(kind) for kind in (list, tuple, set, frozenset, Items)},
    **{public_name(kind): _mapping(kind) for kind in (dict, collections.OrderedDict, collections.Counter)},
    **{public_name(kind): _binary(kind) for kind in (bytes, bytearray)},
    **{
        name: _as_text(_imported(name))
        for name in ("uuid.UUID", "pathlib.PosixPath", "pathlib.PurePosixPath", "pathlib.PureWindowsPath")
    },
    "int": Standard(lambda value: [hex(value)], lambda text: int(text, 16)),
    "float": Standard(lambda value: [float.hex(value)], float.fromhex),
    "str": Standard(lambda value: [str.__str__(value)], str),
    "complex": Standard(lambda value: [value.real, value.imag], complex),
    "range": Standard(lambda value: [value.start, value.stop, value.step], range),
    "array.array": Standard(lambda value: [value.typecode, value.tolist()], _imported("array.array")),
    "collections.deque": Standard(
        lambda value: [value.maxlen, *value], lambda limit, *items: collections.deque(items, limit)
    ),
    "collections.defaultdict": Standard(
        _default_dict_parts, lambda factory, *parts: collections.defaultdict(_FACTORIES[factory], paired(parts))
    ),
    "types.SimpleNamespace": Standard(
        lambda value: flat(vars(value)), lambda *parts: types.SimpleNamespace(**paired(parts))
    ),
    "decimal.Decimal": Standard(lambda value: [decimal.Decimal.__str__(value)], decimal.Decimal),
    "fractions.Fraction": Standard(
        lambda value: [value.numerator, value.denominator],
        lambda above, below: _imported("fractions.Fraction")(above, below),
    ),
    "datetime.date": Standard(lambda value: [value.year, value.month, value.day], datetime.date),
    "datetime.time": Standard(_clock_parts, lambda fold, *parts: datetime.time(*parts).replace(fold=fold)),
    "datetime.datetime": Standard(
        lambda value: [value.year, value.month, value.day, *_clock_parts(value)],
        lambda year, month, day, fold, *parts: datetime.datetime(year, month, day, *parts).replace(fold=fold),
    ),
    "datetime.timedelta": Standard(lambda value: [value.days, value.seconds, value.microseconds], datetime.timedelta),
    "datetime.timezone": Standard(lambda value: value.__getinitargs__(), datetime.timezone),
    "zoneinfo.ZoneInfo": Standard(lambda value: [value.key], _imported("zoneinfo.ZoneInfo")),
    "numpy.ndarray": Standard(_array_parts, _array),
    "numpy.generic": Standard(_array_parts, lambda *parts: _array(*parts)[()]),
}
