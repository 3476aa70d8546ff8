"""Python values to and from their plain forms, which traces show and models in any language read.

What is rebuilt from a plain form is decided by the receiving port's type alone.
"""

import dataclasses
import enum
import math
import re
import sys
from collections.abc import Iterable
from typing import Any

from ._classes import public_name, slots_of
from ._errors import ModelError
from ._records import Element, Record
from ._scalars import from_text, integer_text, is_scalar, non_finite_text, to_content, without_numpy
from ._shapes import ANY, SEQUENCES, Shape, fields_of, is_repeated

__all__ = ["Items", "Record", "decode", "encode", "from_text", "number", "remember_source"]

_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_AS_TEXT = {_TYPE: "xs:string", "xmlns:xs": "http://www.w3.org/2001/XMLSchema"}
_WORDS = {"true": True, "false": False, "INF": math.inf, "-INF": -math.inf, "NaN": math.nan}
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_NAME = re.compile(r"(?!xmlns$)[A-Za-z_][A-Za-z0-9_.-]*")
_CONTAINERS = ("List", "Dict", "Map")


class Items(list[Any]):
    """The items of one pyjevsim message, as opposed to one item that is a list."""


def number(value: float) -> object:
    """A float, in a form that JSON can hold."""
    return value if math.isfinite(value) else {"number": non_finite_text(value)}


def encode(value: Any) -> object:
    kind = type(value)
    if kind is float:
        return number(value)
    if kind is int and not _is_double(value):
        return integer_text(value)  # a bare number is a double, which would round it
    if value is None or kind in (int, str, bool):
        return value
    if kind is Record:
        return _record(value._source["element"], value)
    if isinstance(value, enum.Enum):
        return to_content(value)
    if hasattr(kind, "tolist"):
        return encode(without_numpy(value))
    if kind in (list, tuple, range) and all(_is_double(item) for item in value):
        return [encode(item) for item in value]
    if isinstance(value, (int, float)):
        return encode(int(value) if isinstance(value, int) else float(value))
    scalar = to_content(value)
    if scalar is not None:
        return scalar
    return _container(value, ANY) or {"element": kind.__name__, "content": _members(value)}


def _is_double(value: object) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) <= 2**53)


def _container(value: Any, shape: Shape) -> Element | None:
    item = shape.item or ANY
    if isinstance(value, (*SEQUENCES, range)) and not hasattr(value, "_fields"):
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
    return sorted(values, key=_sort_key) if isinstance(values, (set, frozenset)) else values


def _sort_key(value: object) -> str:
    text = repr(value)
    return repr(encode(value)) if " at 0x" in text else text


def _element(name: str, value: Any, shape: Shape) -> Element:
    if value is None:
        return {"element": name, "attributes": {_NIL: "true"}}
    scalar = to_content(value)
    if scalar is not None:
        if shape.kind is None and isinstance(value, str) and not isinstance(_guess(value), str):
            return {"element": name, "attributes": _AS_TEXT, "content": [scalar]}
        return {"element": name, "content": [scalar]}
    if isinstance(value, Record):
        return _record(name, value)
    if hasattr(type(value), "tolist"):
        return _element(name, without_numpy(value), shape)
    container = _container(value, shape)
    return {"element": name, "content": [container] if container else _members(value)}


def _members(value: Any) -> list[Element]:
    fields = fields_of(type(value))
    members = {name: getattr(value, name) for name in fields if hasattr(value, name)}
    if not dataclasses.is_dataclass(value):
        slots = [name for name in slots_of(type(value)) if hasattr(value, name)]
        if callable(value) or not (fields or slots or hasattr(value, "__dict__")):
            raise ModelError(f"a value of the class {type(value).__name__} can't be sent: it has no fields")
        members |= {name: getattr(value, name) for name in slots} | getattr(value, "__dict__", {})
    content: list[Element] = []
    for name, member in members.items():
        shape = fields[name].shape if name in fields else ANY
        if is_repeated(shape) and hasattr(type(member), "tolist"):
            member = without_numpy(member)
        if is_repeated(shape) and isinstance(member, SEQUENCES):
            content += (_element(name, item, shape.item or ANY) for item in _in_order(member))
        elif member is not None or not shape.optional:
            content.append(_element(name, member, shape))
    return content


def remember_source(record: Record, source: Element) -> None:
    """Notes the element that a record came as, when a native form has given its fields."""
    record._source, record._received = source, _field_elements(record)


def _field_elements(record: Record) -> dict[str, Element]:
    return {key: _element(key, value, ANY) for key, value in vars(record).items()}


def _record(name: str, record: Record) -> Element:
    source, fields = record._source, vars(record)
    is_native = record._received is not None
    before, now = (record._received or {}, _field_elements(record)) if is_native else (_loose_fields(source), fields)
    if now == before:
        return source | {"element": name}
    attributes = {
        key: text if "xmlns:" in key or "{" in key or now[key] == before[key] else to_content(fields[key])
        for key, text in source.get("attributes", {}).items()
        if "xmlns:" in key or "{" in key or key in now
    }
    children = _children(source)
    content: list[object] = []
    for key, value in fields.items():
        old = children.get(key, [])
        if key == "text" and key in before and not old and _text(source):
            content.append(to_content(value))
        elif key in before and now[key] == before[key]:
            content += old
        elif key not in attributes:
            namespace = {"namespace": old[0]["namespace"]} if old and "namespace" in old[0] else {}
            was_list = is_native and key in before and _is_wrapper(before[key]) and not any(map(_is_wrapper, old))
            values = value if (len(old) > 1 or was_list) and isinstance(value, SEQUENCES) else [value]
            content += (_element(key, each, ANY) | namespace for each in _in_order(values))
    content = _with_spaces(content, source)
    return (
        source | {"element": name, "content": content} | ({"attributes": attributes} if "attributes" in source else {})
    )


def _with_spaces(content: list[Any], source: Element) -> list[Any]:
    """Puts back the white space that the source had between its children, if it still has the same ones."""
    nodes = source.get("content", ())
    names = [node["element"] for node in nodes if type(node) is dict]
    if not _text(source).isspace() or names != [type(node) is dict and node["element"] for node in content]:
        return content
    children = iter(content)
    return [next(children) if type(node) is dict else node for node in nodes]


def _is_wrapper(element: Element) -> bool:
    """Whether a field's element holds just a container."""
    content = element.get("content", ())
    return len(content) == 1 and type(content[0]) is dict and content[0]["element"] in _CONTAINERS


def decode(value: Any, shape: Shape) -> Any:
    """Rebuilds a value as `shape`. Raises `ValueError`, with the path of the field, if it doesn't fit."""
    kind = shape.kind
    if _is_array(kind) and value is not None:
        # The numbers of a bare list are doubles, though whole ones are written without a point.
        return _array(decode(value, ANY), shape, float if type(value) is list else None)
    if type(value) is dict:
        if "element" in value:
            return _from_root(value, shape)
        value = float(value["number"])
    if value is None:
        if kind is None or shape.optional:
            return None
        raise ValueError(f"expected {kind.__name__}, and got the undefined value")
    if type(value) is list:
        if kind is not None and not is_repeated(shape):
            raise ValueError(f"expected {kind.__name__}, and got a list")
        return (kind or list)(decode(item, shape.item or ANY) for item in value)
    return value if kind is None or type(value) is kind else from_text(str(value), kind)


def _is_array(kind: type | None) -> bool:
    return kind is not None and public_name(kind) == "numpy.ndarray"


def _array(items: Any, shape: Shape, default: type | None = None) -> Any:
    if type(items) in (Record, dict):
        raise ValueError("expected an array, and got a value with fields")
    array = sys.modules["numpy"].array(items, default)
    if shape.scalar is None or issubclass(array.dtype.type, shape.scalar):
        return array
    converted = array.astype(shape.scalar)
    if converted.dtype.kind in "biu" and (converted != array).any():
        raise ValueError(f"expected an array of {converted.dtype}, and got {items!s:.80}")
    return converted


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
    if (text := _text(element)) and not (text.isspace() and _children(element)):
        fields.setdefault("text", _guess(text))
    return fields


def _from_root(element: Element, shape: Shape) -> Any:
    kind, name = shape.kind, element["element"]
    if kind is not None and kind is not Record and shape.item is None:
        return _from_field(element, shape)
    if kind is not None and kind is not dict and issubclass(kind, dict):
        mapping = kind.__new__(kind)
        mapping.update(_from_root(element, dataclasses.replace(shape, kind=dict)))
        return mapping
    item, children = shape.item or ANY, _children(element)
    if is_repeated(shape) or (kind is None and name in ("List", "Items") and children.keys() <= {"item"}):
        if children.keys() - {"item"}:
            raise ValueError(f"expected a list, and got <{name}>")
        items = (_from_field(it, item) for it in children.get("item", ()))
        return _sequence(kind or (Items if name == "Items" else list), items)
    if name == "Map" and kind is not Record and children.keys() <= {"item"}:
        pairs = [_children(pair) for pair in children.get("item", ())]
        if all(pair.keys() == {"key", "value"} for pair in pairs):
            keys = (_hashable(_from_field(pair["key"][0], shape.key or ANY)) for pair in pairs)
            return {key: _from_field(pair["value"][0], item) for key, pair in zip(keys, pairs, strict=True)}
    if kind is dict and item.kind is not None:
        return {key: _field(key, nodes, item) for key, nodes in children.items()}
    if kind is dict or (kind is None and name == "Dict"):
        return _loose_fields(element)
    record = Record(name)
    record._source = element
    vars(record).update(_loose_fields(element))
    return record


def _sequence(kind: type, items: Iterable[Any]) -> Any:
    return kind(map(_hashable, items) if kind in (set, frozenset) else items)


def _hashable(key: Any) -> Any:
    return tuple(map(_hashable, key)) if type(key) is list else key


def _from_field(element: Element, shape: Shape) -> Any:
    attributes, kind = element.get("attributes"), shape.kind
    if attributes and attributes.get(_NIL) in ("true", "1"):
        return None
    content = element.get("content", ())
    is_leaf = not any(type(node) is dict for node in content)
    if _is_array(kind):
        return _array(_from_field(element, ANY), shape)
    if kind is not None and is_scalar(kind):
        if not is_leaf:
            raise ValueError(f"expected {kind.__name__}, and got <{element['element']}> with fields")
        return from_text(_text(element), kind)
    if kind is not None and kind is not Record and shape.item is None:
        return _instance(element, kind)
    if kind is None and is_leaf and not _attributes(element):
        return _text(element) if attributes and attributes.get(_TYPE, "").endswith("string") else _guess(_text(element))
    return _from_root(content[0] if _is_wrapper(element) else element, shape)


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
            values[name] = _sequence(shape.kind, (_field(name, [node], shape.item or ANY) for node in nodes))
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
        if name.startswith("__") or not (is_open or name in slots_of(kind)):
            raise ValueError(f"{kind.__name__} has no field `{name}`; it has: {', '.join(fields)}")
        values[name] = _field(name, nodes, ANY)
    if issubclass(kind, (tuple, complex)):
        return kind(**values)
    # Like a copy, it is made without `__init__`, whose arguments need not be the fields.
    instance: object = object.__new__(kind)
    for name, value in values.items():
        object.__setattr__(instance, name, value)
    return instance
