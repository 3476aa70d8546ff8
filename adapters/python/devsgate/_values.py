"""Python values to and from the protocol's.

What is rebuilt is decided by the receiving port's type alone. Nothing in a value chooses a class or runs code.
"""

import base64
import dataclasses
import datetime
import decimal
import enum
import math
import re
from typing import Any

from ._errors import ModelError
from ._shapes import ANY, SCALARS, SEQUENCES, Shape, fields_of, is_repeated

Element = dict[str, Any]

_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_AS_TEXT = {_TYPE: "xs:string", "xmlns:xs": "http://www.w3.org/2001/XMLSchema"}
_WORDS = {"true": True, "false": False, "INF": math.inf, "-INF": -math.inf, "NaN": math.nan}
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_CONTAINERS = ("List", "Dict", "Map")


class Record:
    """An XML value on a port that has no type. Its child elements and attributes are Python attributes.

    Whatever is left unchanged is sent on exactly as it came. `Record("Job", id=7)` makes a new one.
    """

    __slots__ = ("__dict__", "_source")

    def __init__(self, element: str, /, **fields: object) -> None:
        self._source: Element = {"element": element}
        vars(self).update(fields)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the value has no field `{name}`; it has: {', '.join(vars(self))}")

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"{self._source['element']}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


class Items(list[Any]):
    """The items of one pyjevsim message, as opposed to one item that is a list."""


def number(value: float) -> object:
    """A float, in a form that JSON can hold."""
    return value if math.isfinite(value) else {"number": _lexical(value)}


def encode(value: Any) -> object:
    kind = type(value)
    if kind is float:
        return number(value)
    if kind is int and not -(2**53) <= value <= 2**53:
        raise ModelError(f"{value} is too large for a bare number, which is a double: send it as text or in a field")
    if value is None or kind in (int, str, bool):
        return value
    if kind is Record:
        return _record(value._source["element"], value)
    if isinstance(value, enum.Enum):
        return value.name
    if hasattr(value, "tolist"):
        return encode(value.tolist())
    if kind in (list, tuple) and all(_is_double(item) for item in value):
        return [encode(item) for item in value]
    scalar = _scalar(value)
    if scalar is not None:
        return encode(float(value)) if isinstance(value, (int, float)) else scalar
    return _container(value, ANY) or {"element": kind.__name__, "content": _members(value)}


def _is_double(value: object) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) <= 2**53)


def _lexical(value: float) -> str:
    return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"


def _scalar(value: object) -> object:
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, float):
        return value if math.isfinite(value) else _lexical(value)
    if isinstance(value, int):
        return value if abs(value) < 2**63 else str(value)
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat()
    return format(value, "f") if isinstance(value, decimal.Decimal) else None


def _container(value: Any, shape: Shape) -> Element | None:
    item = shape.item or ANY
    if isinstance(value, SEQUENCES) and not hasattr(value, "_fields"):
        name = "Items" if isinstance(value, Items) else "List"
        return {"element": name, "content": [_element("item", each, item) for each in _in_order(value)]}
    if not isinstance(value, dict):
        return None
    if all(isinstance(key, str) and _NAME.fullmatch(key) for key in value):
        return {"element": "Dict", "content": [_element(key, each, item) for key, each in value.items()]}
    pairs = ([_element("key", key, shape.key or ANY), _element("value", each, item)] for key, each in value.items())
    return {"element": "Map", "content": [{"element": "item", "content": pair} for pair in pairs]}


def _in_order(values: Any) -> Any:
    # A set's own order differs from process to process.
    return sorted(values, key=repr) if isinstance(values, (set, frozenset)) else values


def _element(name: str, value: Any, shape: Shape) -> Element:
    if value is None:
        return {"element": name, "attributes": {_NIL: "true"}}
    scalar = _scalar(value)
    if scalar is not None:
        if shape.kind is None and isinstance(value, str) and not isinstance(_guess(value), str):
            return {"element": name, "attributes": _AS_TEXT, "content": [scalar]}
        return {"element": name, "content": [scalar]}
    if isinstance(value, Record):
        return _record(name, value)
    if hasattr(value, "tolist"):
        return _element(name, value.tolist(), shape)
    container = _container(value, shape)
    return {"element": name, "content": [container] if container else _members(value)}


def _members(value: Any) -> list[Element]:
    fields = fields_of(type(value))
    members = {name: getattr(value, name) for name in fields if hasattr(value, name)}
    if not dataclasses.is_dataclass(value):
        slots = [name for base in type(value).__mro__ for name in _slots(base) if hasattr(value, name)]
        if callable(value) or not (fields or slots or hasattr(value, "__dict__")):
            raise ModelError(f"a value of the class {type(value).__name__} can't be sent: it has no fields")
        members |= {name: getattr(value, name) for name in slots} | getattr(value, "__dict__", {})
    content: list[Element] = []
    for name, member in members.items():
        shape = fields[name].shape if name in fields else ANY
        if is_repeated(shape) and isinstance(member, SEQUENCES):
            content += (_element(name, item, shape.item or ANY) for item in _in_order(member))
        elif member is not None or not shape.optional:
            content.append(_element(name, member, shape))
    return content


def _slots(kind: type) -> list[str]:
    slots = vars(kind).get("__slots__", ())
    return [name for name in ([slots] if isinstance(slots, str) else slots) if not name.startswith("__")]


def _record(name: str, record: Record) -> Element:
    source, now = record._source, vars(record)
    before = _loose_fields(source)
    if now == before:
        return source | {"element": name}
    attributes = {
        key: text if "xmlns:" in key or "{" in key or now[key] == before[key] else _scalar(now[key])
        for key, text in source.get("attributes", {}).items()
        if "xmlns:" in key or "{" in key or key in now
    }
    children = _children(source)
    content: list[object] = []
    for key, value in now.items():
        old = children.get(key, [])
        if old and value == before[key]:
            content += old
        elif key == "text" and key in before and not old:
            content.append(_scalar(value))
        elif key not in attributes:
            namespace = {"namespace": old[0]["namespace"]} if old and "namespace" in old[0] else {}
            values = value if len(old) > 1 and isinstance(value, list) else [value]
            content += (_element(key, each, ANY) | namespace for each in values)
    return source | {"element": name, "attributes": attributes, "content": content}


def decode(value: Any, shape: Shape) -> Any:
    """Rebuilds a value as `shape`. Raises `ValueError`, with the path of the field, if it doesn't fit."""
    if type(value) is dict:
        if "element" in value:
            return _from_root(value, shape)
        value = float(value["number"])
    kind = shape.kind
    if value is None:
        if kind is None or shape.optional:
            return None
        raise ValueError(f"expected {kind.__name__}, and got the undefined value")
    if type(value) is list:
        if kind is not None and not is_repeated(shape):
            raise ValueError(f"expected {kind.__name__}, and got a list")
        return (kind or list)(decode(item, shape.item or ANY) for item in value)
    return value if kind is None or type(value) is kind else from_text(str(value), kind)


def from_text(text: str, kind: type) -> Any:
    if kind is str:
        return text
    word = text.strip()
    try:
        if kind is bool:
            return {"true": True, "1": True, "false": False, "0": False}[word.lower()]
        if issubclass(kind, enum.Enum):
            return kind[word]
        if issubclass(kind, int):
            exact = decimal.Decimal(word)
            if exact.adjusted() < 1000 and exact == int(exact):
                return kind(int(exact))
        elif issubclass(kind, (float, decimal.Decimal, str)):
            return kind(word)
        elif kind is bytes:
            return base64.b64decode("".join(word.split()), validate=True)
        elif issubclass(kind, datetime.date):
            return kind.fromisoformat(word.replace("Z", "+00:00"))
    except (ValueError, KeyError, ArithmeticError):
        pass
    raise ValueError(f"expected {kind.__name__}, and got `{text[:80]}`")


def _guess(text: str) -> Any:
    found = _NUMBER.fullmatch(text)
    if found is None:
        return _WORDS.get(text, text)
    return float(text) if found[1] or found[2] else int(text)


def _children(element: Element) -> dict[str, list[Element]]:
    children: dict[str, list[Element]] = {}
    for node in element.get("content", ()):
        if type(node) is dict:
            children.setdefault(node["element"], []).append(node)
    return children


def _attributes(element: Element) -> dict[str, str]:
    return {key: text for key, text in element.get("attributes", {}).items() if ":" not in key and "{" not in key}


def _text(element: Element) -> str:
    return "".join(node for node in element.get("content", ()) if type(node) is str)


def _loose_fields(element: Element) -> dict[str, Any]:
    fields = {key: _guess(text) for key, text in _attributes(element).items()}
    for key, nodes in _children(element).items():
        values = [_from_field(node, ANY) for node in nodes]
        fields[key] = values[0] if len(values) == 1 else values
    if text := _text(element):
        fields.setdefault("text", _guess(text))
    return fields


def _from_root(element: Element, shape: Shape) -> Any:
    kind, name = shape.kind, element["element"]
    if kind is not None and kind is not Record and shape.item is None:
        return _from_field(element, shape)
    item, children = shape.item or ANY, _children(element)
    if is_repeated(shape) or (kind is None and name in ("List", "Items") and children.keys() <= {"item"}):
        if children.keys() - {"item"}:
            raise ValueError(f"expected a list, and got <{name}>")
        return (kind or (Items if name == "Items" else list))(_from_field(it, item) for it in children.get("item", ()))
    if name == "Map" and kind is not Record and children.keys() <= {"item"}:
        pairs = [_children(pair) for pair in children.get("item", ())]
        if all(pair.keys() == {"key", "value"} for pair in pairs):
            keys = (_from_field(pair["key"][0], shape.key or ANY) for pair in pairs)
            keys = (tuple(key) if type(key) is list else key for key in keys)
            return {key: _from_field(pair["value"][0], item) for key, pair in zip(keys, pairs, strict=True)}
    if kind is dict and item.kind is not None:
        return {key: _field(key, nodes, item) for key, nodes in children.items()}
    if kind is dict or (kind is None and name == "Dict"):
        return _loose_fields(element)
    record = Record(name)
    record._source = element
    vars(record).update(_loose_fields(element))
    return record


def _from_field(element: Element, shape: Shape) -> Any:
    attributes, kind = element.get("attributes"), shape.kind
    if attributes and attributes.get(_NIL) in ("true", "1"):
        return None
    content = element.get("content", ())
    is_leaf = not any(type(node) is dict for node in content)
    if kind is not None and (kind in SCALARS or issubclass(kind, (enum.Enum, int, float, str))):
        if not is_leaf:
            raise ValueError(f"expected {kind.__name__}, and got <{element['element']}> with fields")
        return from_text(_text(element), kind)
    if kind is not None and kind is not Record and shape.item is None:
        return _instance(element, kind)
    if kind is None and is_leaf and not _attributes(element):
        return _text(element) if attributes and attributes.get(_TYPE, "").endswith("string") else _guess(_text(element))
    wraps = not is_leaf and len(content) == 1 and content[0]["element"] in _CONTAINERS
    return _from_root(content[0] if wraps else element, shape)


def _field(name: str, nodes: list[Element], shape: Shape) -> Any:
    try:
        if len(nodes) > 1:
            raise ValueError(f"expected one value, and got {len(nodes)}")
        return _from_field(nodes[0], shape)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _instance(element: Element, kind: type) -> Any:
    fields, given, values = fields_of(kind), _children(element), {}
    if "attributes" in element:
        for name, text in _attributes(element).items():
            given.setdefault(name, [{"element": name, "content": [text]}])
    for name, field in fields.items():
        nodes, shape = given.pop(name, []), field.shape
        if is_repeated(shape) and shape.kind and (nodes or not shape.optional):
            values[name] = shape.kind(_field(name, [node], shape.item or ANY) for node in nodes)
        elif nodes:
            values[name] = _field(name, nodes, shape)
        elif shape.optional:
            values[name] = None
        elif field.default is not None:
            values[name] = field.default()
        elif shape.kind is not None or dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
            raise ValueError(f"<{element['element']}> has no `{name}`, which {kind.__name__} needs")
    for name, nodes in given.items():
        # A plain object may gain attributes as it travels, but none may hide a method or a property.
        is_open = not dataclasses.is_dataclass(kind) and kind.__dictoffset__ != 0 and not hasattr(kind, name)
        if name.startswith("__") or not (is_open or any(name in _slots(base) for base in kind.__mro__)):
            raise ValueError(f"{kind.__name__} has no field `{name}`; it has: {', '.join(fields)}")
        values[name] = _field(name, nodes, ANY)
    if issubclass(kind, tuple):
        return kind(**values)
    # Like a copy, it is made without `__init__`, whose arguments need not be the fields.
    instance: object = object.__new__(kind)
    for name, value in values.items():
        object.__setattr__(instance, name, value)
    return instance
