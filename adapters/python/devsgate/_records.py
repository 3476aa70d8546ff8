"""What a model gets for a structured value whose class it doesn't have."""

import dataclasses
from typing import Any

from ._errors import warn

Element = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Origin:
    """The Python class that a record was sent as."""

    reference: str
    #: What the class has besides the fields, with spaces between.
    methods: str
    receiver: str


class Record:
    """An XML value on a port that has no type. Its child elements and attributes are Python attributes.

    Whatever is left unchanged is sent on exactly as it came. `Record("Job", id=7)` makes a new one.
    """

    __slots__ = ("__dict__", "_origin", "_received", "_source")

    def __init__(self, element: str, /, **fields: object) -> None:
        self._source: Element = {"element": element}
        self._origin: Origin | None = None
        #: If a native form gave the fields, what each would have been sent as when it came.
        self._received: dict[str, Element] | None = None
        vars(self).update(fields)

    def __getattr__(self, name: str) -> Any:
        message = f"the value has no field `{name}`; it has: {', '.join(vars(self))}"
        origin = None if name.startswith("_") else self._origin
        if origin and name in origin.methods.split():
            # The model may catch the error, as `hasattr` does, and go on differently.
            warn(missing_class(origin.receiver, origin.reference, f"a Record, which lacks `{name}`"))
        raise AttributeError(message)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and vars(self) == vars(other)

    def __hash__(self) -> int:
        # What it stands for may have been a key. Fields can change, so they don't count.
        return 0

    def __repr__(self) -> str:
        return f"{self._source['element']}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def stand_in(reference: str, methods: str, receiver: str, fields: dict[str, Any]) -> Record:
    record = Record(reference.replace(":", ".").rpartition(".")[2], **fields)
    record._origin = Origin(reference, methods, receiver)
    return record


def missing_class(receiver: str, reference: str, instead: str) -> str:
    return (
        f"model `{receiver}` gets each `{reference}` as {instead}; a class arrives as itself only if it is a standard "
        "one, or is written in Python in a module of the model's own that the model imports"
    )
