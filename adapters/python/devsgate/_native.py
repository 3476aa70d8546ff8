"""The native form of a value, from which another Python model rebuilds it as it was sent.

It is `python:` and JSON. None, booleans, floats, text and most integers are themselves. Anything else is an array:

    [NAME, PART, ...]                           a standard class, by its name in `STANDARD`
    ["enum", CLASS, NAME, BITS]                 BITS is null unless it is a flag
    ["object", CLASS, METHODS, BASE, FIELDS]    BASE is what it is as a list, a float or the like, or null
    ["record", ELEMENT, FIELDS]
    ["same", N]                                 the object that the Nth array to end gave
    ["inexact", REASON]                         only as the whole form

No class is built but a standard one or one of the receiver's own, and those without their constructors.
"""

import collections
import contextlib
import enum
import inspect
import json
import sys
from typing import Any

from ._classes import all_slots_of, find_own, for_each_class, is_own, public_name, reference_to
from ._records import Record, stand_in
from ._scalars import is_numpy_scalar, to_content, without_numpy
from ._standard import STANDARD, Inexact, flat, paired

_LANGUAGE = "python:"
#: References let a short form stand for a huge value. The gateway takes no more elements than this either.
_MOST_PARTS = 4_000_000
_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def dump(value: object) -> str | None:
    """None where the plain value says it all."""
    if _is_plain(value) or (type(value) is list and all(_is_plain_number(item) for item in value)):
        return None
    try:
        node = _Writer().node(value)
    except Inexact as reason:
        node = ["inexact", str(reason)]
    except RecursionError:
        node = ["inexact", "it contains itself"]
    return _LANGUAGE + _to_json(node)


def _is_plain(value: object) -> bool:
    return value is None or type(value) is str or _is_plain_number(value)


def _is_plain_number(value: object) -> bool:
    return (type(value) is int and abs(value) <= 2**53) or (type(value) is float and not value.is_integer())


@for_each_class
def _standard_base(kind: type) -> tuple[str, type] | None:
    """The nearest standard class among the class and its ancestors."""
    return next(((public_name(base), base) for base in kind.__mro__ if public_name(base) in STANDARD), None)


@for_each_class
def _methods(kind: type) -> str:
    """The public names that a record of its fields lacks."""
    own = (name for base in kind.__mro__ if base.__module__ != "builtins" for name in vars(base))
    return " ".join(sorted({name for name in own if not name.startswith("_")} - set(all_slots_of(kind))))


class _Writer:
    def __init__(self) -> None:
        #: Each object is kept with its number, so that no later one gets its id.
        self._written: dict[int, tuple[int, object]] = {}

    def node(self, value: Any) -> object:
        kind = type(value)
        if value is None or kind in (bool, float, str) or (kind is int and abs(value) < 2**64):
            return value
        if id(value) in self._written:
            return ["same", self._written[id(value)][0]]
        return self._numbered(value, self._array(value))

    def _numbered(self, value: object, node: list[object]) -> list[object]:
        self._written[id(value)] = (len(self._written), value)
        return node

    def _array(self, value: Any) -> list[object]:
        kind = type(value)
        if kind is Record:
            origin, fields = value._origin, self._fields(vars(value))
            if origin is None:
                return ["record", value._source["element"], fields]
            return ["object", origin.reference, origin.methods, None, fields]
        if isinstance(value, enum.Enum):
            bits = value.value if isinstance(value, enum.Flag) else None
            return ["enum", reference_to(kind), to_content(value), bits]
        name = "numpy.generic" if is_numpy_scalar(kind) else public_name(kind)
        if name in STANDARD:
            return self._standard(name, value)
        if hasattr(kind, "tolist") and not is_own(kind.__module__):
            return ["object", reference_to(kind), "", self.node(without_numpy(value)), []]
        return self._object(value)

    def _standard(self, name: str, value: object) -> list[object]:
        return [name, *map(self.node, STANDARD[name].parts(value))]

    def _object(self, value: Any) -> list[object]:
        kind, base = type(value), _standard_base(type(value))
        fields = {name: getattr(value, name) for name in all_slots_of(kind) if hasattr(value, name)}
        if isinstance(value, tuple) and hasattr(kind, "_fields"):
            fields, base = dict(zip(kind._fields, value, strict=True)), None
        elif inspect.isroutine(value) or isinstance(value, type) or not (base or fields or _has_attributes(kind)):
            raise Inexact(f"it holds a {public_name(kind)}, which can't be sent")
        fields |= getattr(value, "__dict__", {})
        fields.pop("__orig_class__", None)  # left by `Box[int]()`
        as_base = base and self._numbered(object(), self._standard(base[0], value))
        return ["object", reference_to(kind), _methods(kind), as_base, self._fields(fields)]

    def _fields(self, fields: dict[str, Any]) -> list[object]:
        return list(map(self.node, flat(fields)))


def _has_attributes(kind: type) -> bool:
    return kind.__dictoffset__ != 0 or hasattr(kind, "__slots__")


class Rebuilt:
    """What a native form gives. Raises `Inexact` if it gives nothing, and `ValueError` if it is malformed."""

    def __init__(self, form: str, receiver: str) -> None:
        #: Whether the value holds a `Record`.
        self.has_records = False
        #: Each class that was not rebuilt where the model could tell, and the class that stands for it.
        self.replaced: dict[str, type] = {}
        self._receiver = receiver
        self._built: list[tuple[Any, int]] = []
        self._parts = 0
        try:
            self.value = self._value(json.loads(form.removeprefix(_LANGUAGE)))
        except ImportError as error:
            raise Inexact(f"its Python has no `{error.name}`") from None
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
            raise ValueError(f"its native form can't be read ({type(error).__name__}: {error!s:.200})") from None

    @staticmethod
    def can_read(form: str | None) -> bool:
        return form is not None and form.startswith(_LANGUAGE)

    def _value(self, node: Any) -> Any:
        before = self._parts
        self._count(1)
        if type(node) is not list:
            return node
        tag, *parts = node
        if tag == "same":
            value, size = self._built[parts[0]]
            self._count(size - 1)
            return value
        if tag == "inexact":
            raise Inexact(parts[0])
        special: Any = {"enum": self._member, "object": self._object, "record": self._record}.get(tag)
        value = special(*parts) if special else STANDARD[tag].build(*map(self._value, parts))
        self._count(len(value) if type(value) is range else 0)
        self._built.append((value, self._parts - before))
        return value

    def _count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > _MOST_PARTS:
            raise Inexact(f"it has more than {_MOST_PARTS:,} parts")

    def _member(self, reference: str, name: str, bits: int | None) -> object:
        kind = find_own(reference)
        if kind is None or not issubclass(kind, enum.Enum):
            self.replaced[reference] = str
            return name
        return kind(bits) if issubclass(kind, enum.Flag) else kind[name]

    def _record(self, element: str, fields: list[Any]) -> Record:
        self.has_records = True
        return Record(element, **paired(map(self._value, fields)))

    def _object(self, reference: str, methods: str, base_node: Any, field_nodes: list[Any]) -> object:
        base, fields = self._value(base_node), paired(map(self._value, field_nodes))
        if kind := find_own(reference):
            # Python refuses where an ancestor keeps state in C, which the form doesn't have.
            with contextlib.suppress(TypeError):
                return _instance(kind, base, dict(fields))
        if base is not None:
            self.replaced[reference] = type(base)
            return base
        # With the module loaded, the model may ask whether it is of that class. Otherwise only a missing method shows.
        if reference.partition(":")[0] in sys.modules:
            self.replaced[reference] = Record
        self.has_records = True
        return stand_in(reference, methods, self._receiver, fields)


def _instance(kind: Any, base: Any, fields: dict[str, Any]) -> object:
    """Like a copy, it is made without `__init__`, whose arguments need not be the fields."""
    ancestor: Any = type(base)
    if base is None and issubclass(kind, tuple):
        instance = tuple.__new__(kind, [fields.pop(name) for name in kind._fields])
    else:
        instance = object.__new__(kind) if base is None else ancestor.__new__(kind, base)
    slots = all_slots_of(kind)
    for name, value in fields.items():
        if name in slots:
            object.__setattr__(instance, name, value)
        elif name.startswith("__") and name.endswith("__"):
            raise ValueError(f"`{name}` is not a field")
        else:
            vars(instance)[name] = value
    if isinstance(base, collections.deque):
        ancestor.__init__(instance, base, base.maxlen)
    elif isinstance(base, collections.defaultdict):
        ancestor.__init__(instance, base.default_factory, base)
    elif isinstance(base, (list, set, dict, bytearray)):
        ancestor.__init__(instance, base)
    return instance
