"""A model's inputs and outputs in the protocol's frames: each value's plain form, and beside it its native form."""

import collections
from collections.abc import Iterable, Mapping
from typing import Any, cast

from ._classes import own_package_of
from ._errors import ModelError, warn
from ._native import Rebuilt, dump
from ._records import Record, missing_class
from ._shapes import ANY, SEQUENCES, Shape, fields_of
from ._standard import Inexact
from ._values import decode, encode, remember_source

_ORDERED = (list, tuple, collections.deque)


def write_bag(member: str, bag: Iterable[tuple[str, Any]], *, with_native: bool = True) -> dict[str, Any]:
    """The part of a frame that has these values under the name `member`."""
    pairs, forms = [], []
    for port, value in bag:
        try:
            pairs.append((port, encode(value)))
        except RecursionError:
            raise ModelError(f"a value on the port `{port}` contains itself, so it can't be sent") from None
        forms.append(dump(value) if with_native else None)
    return {member: pairs, "native": forms} if any(forms) else {member: pairs}


def read_bag(frame: Mapping[str, Any], member: str, shapes: Mapping[str, Shape], name: str) -> list[tuple[str, Any]]:
    """The reverse of `write_bag`, for the model of this name, whose ports have these shapes."""
    pairs, bag = frame.get(member, ()), []
    for (port, plain), form in zip(pairs, frame.get("native") or [None] * len(pairs), strict=True):
        try:
            shape = shapes[port]
            bag.append((port, _as_sent(plain, form, shape, name) if Rebuilt.can_read(form) else decode(plain, shape)))
        except ValueError as error:
            raise ModelError(f"a value on the port `{port}` doesn't fit its type: {error}") from None
    return bag


def _as_sent(plain: Any, form: str, shape: Shape, receiver: str) -> Any:
    for part in (shape, shape.item, shape.key):
        if part and part.kind:
            own_package_of(part.kind)
    try:
        rebuilt = Rebuilt(form, receiver)
    except Inexact as reason:
        warn(f"model `{receiver}` gets a value as plain data, not as it was sent: {reason}")
        return decode(plain, shape)
    if rebuilt.has_records:
        _attach_sources(rebuilt.value, decode(plain, ANY))
    if shape.kind is not None:
        if _fits(rebuilt.value, shape, in_fields=rebuilt.has_records or bool(rebuilt.replaced)):
            return rebuilt.value
        # What the types leave open comes from the native form.
        return _refined(decode(plain, shape), rebuilt.value, shape)
    for reference, kind in rebuilt.replaced.items():
        warn(missing_class(receiver, reference, f"a plain `{kind.__name__}`"))
    return rebuilt.value


def _fits(value: Any, shape: Shape, *, in_fields: bool = False) -> bool:
    """An instance fits its class whatever its fields hold, as in its own engine, unless `in_fields` asks for more."""
    kind = shape.kind
    if kind is None or value is None:
        return kind is None or shape.optional
    parts: Iterable[tuple[Any, Shape | None]] = ()
    if not isinstance(value, kind):
        return False
    if shape.scalar is not None:
        return bool(cast(Any, value).dtype == shape.scalar)
    if isinstance(value, dict):
        parts = (part for key, item in value.items() for part in ((key, shape.key), (item, shape.item)))
    elif shape.item is not None and isinstance(value, SEQUENCES):
        parts = ((item, shape.item) for item in value)
    elif in_fields:
        parts = ((getattr(value, name, None), field.shape) for name, field in fields_of(type(value)).items())
    return all(_fits(part, expected or ANY, in_fields=in_fields) for part, expected in parts)


def _refined(converted: Any, sent: Any, shape: Shape) -> Any:
    """A value that was converted to a port's type, with those parts as they were sent that needed no converting."""
    if shape.kind is None or (shape.item is not None and _fits(sent, shape)):
        return sent
    if shape.item is not None:
        if isinstance(converted, _ORDERED) and isinstance(sent, _ORDERED) and len(converted) == len(sent):
            return type(converted)(_refined(*pair, shape.item) for pair in zip(converted, sent, strict=True))
        return converted
    fields, sent_fields = fields_of(shape.kind), getattr(sent, "__dict__", {})
    if not fields and _fits(sent, shape):
        return sent
    for name in getattr(converted, "__dict__", {}).keys() & sent_fields.keys():
        field_shape = fields[name].shape if name in fields else ANY
        vars(converted)[name] = _refined(vars(converted)[name], sent_fields[name], field_shape)
    return converted


def _attach_sources(sent: Any, loose: Any) -> None:
    """Gives each record in a rebuilt value the element that it came as. `loose` is read from its plain form."""
    if isinstance(loose, Record) and hasattr(sent, "__dict__"):
        for name, field in vars(sent).items():
            _attach_sources(field, vars(loose).get(name))
        if isinstance(sent, Record):
            remember_source(sent, loose._source)
    elif isinstance(sent, dict) and isinstance(loose, dict):
        for pair in zip(sent.values(), loose.values(), strict=False):
            _attach_sources(*pair)
    elif isinstance(sent, _ORDERED):
        # A repeated element that occurs once is read as its one item.
        for pair in zip(sent, loose if isinstance(loose, list) else [loose], strict=False):
            _attach_sources(*pair)
