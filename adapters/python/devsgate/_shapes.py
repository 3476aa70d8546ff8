"""The fields of a message class, and their types as the protocol describes them."""

import ast
import collections
import collections.abc
import dataclasses
import enum
import inspect
import sys
import textwrap
import types
import typing
from typing import Any

from ._classes import package_of, public_name, slots_of
from ._errors import ModelError
from ._scalars import schema_type

SEQUENCES = (list, tuple, set, frozenset, collections.deque)
_CONCRETE: dict[object, type] = {
    collections.abc.Collection: list,
    collections.abc.Iterable: list,
    collections.abc.Sequence: list,
    collections.abc.MutableSequence: list,
    collections.abc.Set: set,
    collections.abc.MutableSet: set,
    collections.abc.Mapping: dict,
    collections.abc.MutableMapping: dict,
}
_ABSTRACT_NUMPY = {
    f"numpy.{name}"
    for name in ["generic", "number", "integer", "signedinteger", "unsignedinteger", "inexact", "floating"]
}
_MAPPINGS = (dict, collections.OrderedDict, collections.defaultdict, collections.Counter)


@dataclasses.dataclass(frozen=True)
class Shape:
    """What an annotation says. `kind` is None where it says nothing of use."""

    kind: type | None = None
    optional: bool = False
    item: "Shape | None" = None
    key: "Shape | None" = None
    #: The class of a NumPy array's items.
    scalar: type | None = None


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
    if public_name(type(kind)) == "typing.TypeAliasType":
        return _aliased(kind, arguments)
    if not isinstance(kind, type) or kind in (object, Any, type(None)) or getattr(kind, "_is_protocol", False):
        return ANY
    kind = dict if typing.is_typeddict(kind) else _CONCRETE.get(kind, kind)
    if kind in SEQUENCES:
        items = {argument for argument in arguments if argument is not ...}
        return Shape(kind, item=shape_of(items.pop()) if len(items) == 1 else ANY)
    if kind in _MAPPINGS:
        key, item = map(shape_of, (*arguments, Any, Any)[:2])
        return Shape(kind, item=item, key=key)
    if public_name(kind) == "numpy.ndarray":
        scalars = typing.get_args(arguments[1]) if len(arguments) == 2 else ()
        return Shape(kind, scalar=shape_of(scalars[0]).kind if scalars else None)
    is_abstract = public_name(kind) in _ABSTRACT_NUMPY or kind.__module__ in ("numbers", "collections.abc")
    return ANY if is_abstract else Shape(kind)


def _aliased(alias: Any, arguments: tuple[Any, ...]) -> Shape:
    """What a `type` statement names. One that refers to itself says nothing."""
    try:
        return shape_of(alias.__value__[arguments] if arguments else alias.__value__)
    except RecursionError:
        return ANY


_FIELDS: dict[type, dict[str, Field]] = {}


def fields_of(kind: type) -> dict[str, Field]:
    """Fields come from a class's annotations and, unless it is a dataclass, from what `__init__` assigns."""
    if kind not in _FIELDS:
        _FIELDS[kind] = _find_fields(kind)
    return _FIELDS[kind]


def _find_fields(kind: type) -> dict[str, Field]:
    if issubclass(kind, complex):
        return dict.fromkeys(("real", "imag"), Field(Shape(float)))
    fields = {}
    for name, hint in hints_of(kind).items():
        if typing.get_origin(hint) is not typing.ClassVar and not isinstance(hint, dataclasses.InitVar):
            fields[name] = Field(shape_of(hint), _class_default(kind, name))
    if dataclasses.is_dataclass(kind):
        return {field.name: fields[field.name] for field in dataclasses.fields(kind)}
    for base in reversed(kind.__mro__[:-1]):
        for name, field in _assigned_in_init(base).items():
            fields.setdefault(name, field)
    for name in getattr(kind, "_fields", ()) if issubclass(kind, tuple) else slots_of(kind):
        fields.setdefault(name, Field(ANY, _class_default(kind, name)))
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


def _has_unknown_fields(kind: type) -> bool:
    """Whether its values are sent as containers, or with fields that the class doesn't tell."""
    if issubclass(kind, (enum.Enum, complex)) or hasattr(kind, "_fields"):
        return False
    is_container = issubclass(kind, (*SEQUENCES, dict, range)) or hasattr(kind, "tolist")
    return is_container or (package_of(kind) in sys.stdlib_module_names and not fields_of(kind))


class Types:
    """Collects the definitions of the types that a model's ports use."""

    def __init__(self) -> None:
        self.definitions: dict[str, object] = {}
        self._names: dict[type, str] = {}

    def name(self, shape: Shape) -> str:
        kind = shape.kind
        if kind is None or shape.item is not None or package_of(kind) in ("devsgate", "numpy"):
            return "xs:anyType"
        if issubclass(kind, enum.Flag):
            return "xs:string"  # any combination of its names
        if not issubclass(kind, enum.Enum) and (built_in := schema_type(kind)):
            return built_in
        if _has_unknown_fields(kind):
            return "xs:anyType"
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
            item = shape.item or ANY
            return {"name": name, "type": self.name(item), "repeated": True} | (
                {"nillable": True} if item.optional else {}
            )
        return {"name": name, "type": self.name(shape), "optional": shape.optional}


def describe(kind: object) -> dict[str, object]:
    """The reply to a `type` call."""
    if not isinstance(kind, type):
        raise ModelError(f"{kind!r} is not a class")
    found = Types()
    return {"type": found.name(shape_of(kind)), "types": found.definitions}
