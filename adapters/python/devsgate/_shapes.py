"""The fields of a message class, and their types as the protocol describes them."""

import ast
import collections
import collections.abc
import dataclasses
import datetime
import decimal
import enum
import inspect
import sys
import textwrap
import types
import typing
from typing import Any

from ._errors import ModelError

SCALARS: dict[type, str] = {
    bool: "xs:boolean",
    int: "xs:long",
    float: "xs:double",
    str: "xs:string",
    bytes: "xs:base64Binary",
    decimal.Decimal: "xs:decimal",
    datetime.datetime: "xs:dateTime",
    datetime.date: "xs:date",
}
SEQUENCES = (list, tuple, set, frozenset, collections.deque)


@dataclasses.dataclass(frozen=True)
class Shape:
    """What an annotation says. `kind` is None where it says nothing of use."""

    kind: type | None = None
    optional: bool = False
    item: "Shape | None" = None
    key: "Shape | None" = None


ANY = Shape()


@dataclasses.dataclass(frozen=True)
class Field:
    shape: Shape
    default: typing.Callable[[], object] | None = None


def shape_of(hint: Any) -> Shape:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated:
        return shape_of(arguments[0])
    if origin in (typing.Union, types.UnionType):
        others = [argument for argument in arguments if argument is not type(None)]
        shape = shape_of(others[0]) if len(others) == 1 else ANY
        return dataclasses.replace(shape, optional=len(others) < len(arguments))
    kind = origin or getattr(hint, "__supertype__", hint)
    if kind in (collections.abc.Sequence, collections.abc.Iterable, collections.abc.Collection):
        kind = list
    if kind in SEQUENCES:
        items = {argument for argument in arguments if argument is not ...}
        return Shape(kind, item=shape_of(items.pop()) if len(items) == 1 else ANY)
    if kind in (dict, collections.abc.Mapping):
        key, item = map(shape_of, arguments or (Any, Any))
        return Shape(dict, item=item, key=key)
    return Shape(kind) if isinstance(kind, type) and kind not in (object, Any, type(None)) else ANY


_FIELDS: dict[type, dict[str, Field]] = {}


def fields_of(kind: type) -> dict[str, Field]:
    """Fields come from a class's annotations and, unless it is a dataclass, from what `__init__` assigns."""
    if kind not in _FIELDS:
        _FIELDS[kind] = _find_fields(kind)
    return _FIELDS[kind]


def _find_fields(kind: type) -> dict[str, Field]:
    fields = {}
    for name, hint in hints_of(kind).items():
        if typing.get_origin(hint) is not typing.ClassVar and not isinstance(hint, dataclasses.InitVar):
            fields[name] = Field(shape_of(hint), _class_default(kind, name))
    if dataclasses.is_dataclass(kind):
        return {field.name: fields[field.name] for field in dataclasses.fields(kind)}
    for base in reversed(kind.__mro__[:-1]):
        for name, field in _assigned_in_init(base).items():
            fields.setdefault(name, field)
    return fields


def hints_of(owner: Any) -> dict[str, Any]:
    """The annotations of a class or function. One that can't be evaluated says nothing."""
    hints = {}
    for part in reversed(owner.__mro__) if isinstance(owner, type) else [owner]:
        for name, hint in inspect.get_annotations(part).items():
            hints[name] = _evaluate(hint, part)
    return hints


def _evaluate(hint: Any, owner: Any) -> Any:
    scope = getattr(sys.modules.get(getattr(owner, "__module__", "")), "__dict__", {})
    holder = type("Holder", (), {"__annotations__": {"hint": hint}})
    try:
        return typing.get_type_hints(holder, scope, dict(vars(owner)) if isinstance(owner, type) else {})["hint"]
    except (NameError, TypeError, AttributeError, SyntaxError):
        return Any


def _class_default(kind: type, name: str) -> typing.Callable[[], object] | None:
    declared = getattr(kind, "__dataclass_fields__", {}).get(name)
    if declared is None:
        value = getattr(kind, "_field_defaults", vars(kind)).get(name, dataclasses.MISSING)
    elif declared.default_factory is not dataclasses.MISSING:
        return typing.cast(typing.Callable[[], object], declared.default_factory)
    else:
        value = declared.default
    return None if value is dataclasses.MISSING or inspect.isdatadescriptor(value) else lambda: value


def _assigned_in_init(kind: type) -> dict[str, Field]:
    """Python keeps no record of `self.time: float = 0`, so it is read from the source."""
    init = vars(kind).get("__init__")
    if not inspect.isfunction(init):
        return {}
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(init)))
    except (OSError, SyntaxError):
        return {}
    arguments, this = hints_of(init), next(iter(inspect.signature(init).parameters), None)
    fields: dict[str, Field] = {}
    statements = [node for node in ast.walk(tree) if isinstance(node, (ast.Assign, ast.AnnAssign))]
    for node in sorted(statements, key=lambda node: node.lineno):
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            if isinstance(target, ast.Attribute) and ast.unparse(target.value) == this:
                hint = _evaluate(ast.unparse(node.annotation), init) if isinstance(node, ast.AnnAssign) else None
                fields.setdefault(target.attr, _assigned(hint, node.value, arguments))
    return fields


def _assigned(hint: Any, value: ast.expr | None, arguments: dict[str, Any]) -> Field:
    if isinstance(value, ast.Constant):
        constant = value.value
        # A field that starts as 0 often holds a float later, so a literal gives no type.
        shape = shape_of(hint)
        return Field(dataclasses.replace(shape, optional=True) if constant is None else shape, lambda: constant)
    if hint is None and isinstance(value, ast.Name):
        hint = arguments.get(value.id)
    if hint is None and isinstance(value, (ast.List, ast.ListComp)):
        hint = list
    return Field(shape_of(hint))


def is_repeated(shape: Shape) -> bool:
    return shape.kind in SEQUENCES


class Types:
    """Collects the definitions of the types that a model's ports use."""

    def __init__(self) -> None:
        self.definitions: dict[str, object] = {}
        self._names: dict[type, str] = {}

    def name(self, shape: Shape) -> str:
        kind = shape.kind
        if kind is None or shape.item is not None or kind.__module__.partition(".")[0] in ("devsgate", "numpy"):
            return "xs:anyType"
        if kind in SCALARS:
            return SCALARS[kind]
        if kind not in self._names:
            name = kind.__name__
            while name in self.definitions:
                name += "_"
            self._names[kind] = name
            self.definitions[name] = None
            self.definitions[name] = self._define(kind)
        return self._names[kind]

    def _define(self, kind: type) -> object:
        if issubclass(kind, enum.Enum):
            return {"values": [member.name for member in kind]}
        return {"fields": [self._field(name, field.shape) for name, field in fields_of(kind).items()]}

    def _field(self, name: str, shape: Shape) -> dict[str, object]:
        if is_repeated(shape):
            return {"name": name, "type": self.name(shape.item or ANY), "repeated": True}
        return {"name": name, "type": self.name(shape), "optional": shape.optional}


def describe(kind: object) -> dict[str, object]:
    """The reply to a `type` call."""
    if not isinstance(kind, type):
        raise ModelError(f"{kind!r} is not a class")
    found = Types()
    return {"type": found.name(shape_of(kind)), "types": found.definitions}
