"""What an FMU's model description says, and which values its variables take."""

import dataclasses
import io
import json
import math
import pathlib
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

import fmpy

from ._errors import ModelError
from ._scalars import from_text

_FLOATS = ("Real", "Float32", "Float64")
_KINDS: dict[str, type] = {"Boolean": bool, "String": str, "Binary": bytes} | dict.fromkeys(_FLOATS, float)
_BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_LARGEST_FLOAT32 = 3.4028235677973362e38  # any more rounds to infinity


@dataclasses.dataclass(frozen=True)
class Variable:
    name: str
    reference: int
    #: As in the name of the functions that get and set it.
    type_name: str
    causality: str
    variability: str
    start: str | None
    #: Each is a size, or the name of the variable that has it.
    dimensions: tuple[int | str, ...]
    #: An enumeration's numbers, by name.
    items: Mapping[str, int]
    minimum: float
    maximum: float
    unit: str | None
    is_clocked: bool

    @property
    def kind(self) -> type:
        return _KINDS.get(self.type_name, int)

    @property
    def takes_input(self) -> bool:
        return self.causality == "input" or (self.causality, self.variability) == ("parameter", "tunable")

    def read_parameter(self, text: str) -> Any:
        """Text is spelled as a start value is in the description. An array may also be in JSON."""
        if not self.dimensions:
            return bytes.fromhex(text) if self.kind is bytes else text
        items = json.loads(text) if text.lstrip().startswith("[") else text.split()
        return [bytes.fromhex(str(item)) for item in _flattened(items)] if self.kind is bytes else items

    def checked(self, value: Any, size: int) -> list[Any]:
        """The values to pass to the FMU. Raises `ValueError` for what C would wrap, cut or read past."""
        items = list(_flattened(value)) if self.dimensions else [value]
        if len(items) != size:
            raise ValueError(f"expected {size} values, and got {len(items)}")
        return [self._checked_item(item) for item in items]

    def from_fmu(self, items: list[Any]) -> Any:
        """What a port emits for the values that the FMU gave."""
        if self.kind is str:
            items = [item.decode(errors="replace") if isinstance(item, bytes) else item or "" for item in items]
        elif self.kind is bytes:
            items = [item or b"" for item in items]
        elif self.kind is bool:
            # A list crosses as `[1, 0]` only if it holds numbers.
            items = [int(bool(item)) if self.dimensions else bool(item) for item in items]
        return items if self.dimensions else items[0]

    def _checked_item(self, item: Any) -> Any:
        if self.items:
            numbers = {str(number): number for number in self.items.values()} | dict(self.items)
            if str(item).removesuffix(".0") not in numbers:
                raise ValueError(f"`{item}` is none of its items: {', '.join(self.items)}")
            return numbers[str(item).removesuffix(".0")]
        if not isinstance(item, self.kind):
            item = from_text(str(int(item) if isinstance(item, bool) else item), self.kind)
        value: Any = item
        if self.kind is int:
            bits = int("".join(filter(str.isdigit, self.type_name)) or 32)
            low, high = (
                (0, 2**bits - 1) if self.type_name.startswith("U") else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
            )
            if not low <= value <= high:
                raise ValueError(f"{value} doesn't fit its type {self.type_name}, which goes from {low} to {high}")
        if self.type_name == "Float32" and _LARGEST_FLOAT32 < abs(value) < math.inf:
            raise ValueError(f"{value} doesn't fit its type Float32")
        return value


def _flattened(value: Any) -> Iterator[Any]:
    """Row by row, as FMI lays an array out."""
    if isinstance(value, (list, tuple)):
        for item in value:
            yield from _flattened(item)
    else:
        yield value


class Description:
    def __init__(self, path: str) -> None:
        self.path = path
        try:
            self.file = _opened(path)
            # Exporters' slips against the schema are common, and most are harmless.
            self.model = fmpy.read_model_description(self.file, validate=False)
            with zipfile.ZipFile(self.file) as archive:
                self._files = archive.namelist()
                self._relative = set(_relative_quantities(archive.read("modelDescription.xml")))
            self.is_fmi2: bool = self.model.fmiVersion.startswith("2")
            self._names = {it.valueReference: it.name for it in self.model.modelVariables}
            self._base_units = {unit.name: unit.baseUnit for unit in self.model.unitDefinitions}
            self.variables = {it.name: self._variable(it) for it in self.model.modelVariables}
        except Exception as error:  # FMPy raises plain Exception, and whatever zipfile and lxml do
            raise ModelError(f"{path} can't be read as an FMU: {error}") from error
        if self.model.coSimulation is None or self.model.fmiVersion.startswith("1"):
            raise ModelError(f"{path} is not a co-simulation FMU of FMI 2 or 3")
        #: FMI 3 may give a variable further names.
        self.aliases = {alias.name: self.variables[it.name] for it in self.model.modelVariables for alias in it.aliases}

    def find(self, name: str) -> Variable | None:
        return self.variables.get(name) or self.aliases.get(name)

    def default(self, attribute: str) -> str | None:
        """An attribute of `DefaultExperiment`."""
        return getattr(self.model.defaultExperiment, attribute, None)

    def require_binary(self) -> None:
        platform = fmpy.platform if self.is_fmi2 else fmpy.platform_tuple
        binary = f"binaries/{platform}/{self.model.coSimulation.modelIdentifier}{fmpy.sharedLibraryExtension}"
        if binary not in {file.removeprefix("./") for file in self._files}:
            others = sorted({file for file in self._files if file.startswith("binaries/") and file[-1] != "/"})
            advice = "; `fmpy compile` builds one from its sources" * any("sources/" in it for it in self._files)
            has = ", ".join(others[:8]) or "none"
            raise ModelError(f"{self.path} has no binary for this machine, {binary}; it has: {has}{advice}")

    def _variable(self, variable: Any) -> Variable:
        def declared(attribute: str) -> Any:
            return getattr(variable, attribute) or getattr(variable.declaredType, attribute, None)

        is_enumeration = variable.type == "Enumeration"
        return Variable(
            name=variable.name,
            reference=variable.valueReference,
            type_name=variable.type if not is_enumeration else "Integer" if self.is_fmi2 else "Int64",
            causality=variable.causality,
            variability=variable.variability,
            start=variable.start,
            dimensions=tuple(
                self._names[it.valueReference] if it.start is None else it.start for it in variable.dimensions
            ),
            items={item.name: int(item.value) for item in getattr(variable.declaredType, "items", ())},
            minimum=_bound(declared("min"), -math.inf),
            maximum=_bound(declared("max"), math.inf),
            unit=self._unit(declared("unit"), variable.name in self._relative or declared("relativeQuantity")),
            is_clocked=variable.type == "Clock" or bool(variable.clocks),
        )

    def _unit(self, name: str | None, is_relative: bool) -> str | None:
        """The unit as the gateway reads it: its name, and its definition if the FMU has one."""
        base = self._base_units.get(name)
        if base is None:
            return name or None
        powers = ".".join(f"{unit}{getattr(base, unit)}" for unit in _BASE_UNITS if getattr(base, unit))
        return f"{name} = {base.factor} {powers} + {0 if is_relative else base.offset}"


def _opened(path: str) -> str | io.BytesIO:
    """A path may lead through an SSP package, as if that were a folder."""
    package = next((parent for parent in pathlib.Path(path).parents if parent.is_file()), None)
    if package is None:
        return path
    with zipfile.ZipFile(package) as archive:
        return io.BytesIO(archive.read(pathlib.Path(path).relative_to(package).as_posix()))


def _bound(text: str | None, otherwise: float) -> float:
    try:
        return float(text or otherwise)
    except ValueError:
        return otherwise


def _relative_quantities(description: bytes) -> Iterator[str]:
    """FMPy reads this attribute of a type, but not of a variable."""
    if b"relativeQuantity" in description:
        for variable in ElementTree.fromstring(description).iterfind("ModelVariables/*"):
            if any(part.get("relativeQuantity") in ("true", "1") for part in (variable, *variable)):
                yield variable.get("name", "")
