"""What an FMU's model description says, and which values its variables take."""

import dataclasses
import io
import json
import math
import pathlib
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import fmpy
from lxml import etree  # type: ignore[import-untyped, unused-ignore]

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
    is_constant: bool
    is_tunable: bool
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
        return self.causality == "input" or (self.causality == "parameter" and self.is_tunable)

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
    """It is not read by FMPy, which refuses many of exporters' harmless slips."""

    def __init__(self, path: str) -> None:
        self.path = path
        try:
            self.file = _opened(path)
            with zipfile.ZipFile(self.file) as archive:
                self._files = archive.namelist()
                parser = etree.XMLParser(remove_comments=True, remove_pis=True, resolve_entities=False)
                self._root = etree.fromstring(archive.read("modelDescription.xml").lstrip(), parser)
            self._read()
        except (
            OSError,
            LookupError,
            ValueError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
            etree.LxmlError,
        ) as error:
            raise ModelError(f"{path} can't be read as an FMU: {type(error).__name__}: {error}") from None

    def _read(self) -> None:
        root = self._root
        version, interface = root.get("fmiVersion", "").strip(), root.find("CoSimulation")
        if interface is None or not version.startswith(("2", "3")):
            raise ModelError(f"{self.path} is not a co-simulation FMU of FMI 2 or 3")
        self.is_fmi2: bool = version.startswith("2")
        self.token: str = root.get("guid" if self.is_fmi2 else "instantiationToken", "")
        self.identifier: str = interface.attrib["modelIdentifier"]
        self.can_vary_step = _is_true(interface, "canHandleVariableCommunicationStepSize")
        self.is_once_per_process = _is_true(interface, "canBeInstantiatedOnlyOncePerProcess")
        state = "FMUstate" if self.is_fmi2 else "FMUState"
        self.can_save = _is_true(interface, f"canGetAndSet{state}") and _is_true(interface, f"canSerialize{state}")
        self.step_size: str | None = self.default("stepSize") or interface.get("fixedInternalStepSize")
        self.log_categories: list[str] = [it.attrib["name"] for it in root.iterfind("LogCategories/Category")]

        elements = root.findall("ModelVariables/*[@name]")
        self._names = {int(it.attrib["valueReference"]): it.get("name") for it in elements}
        self._types = {it.get("name"): self._typed_part(it) for it in root.iterfind("TypeDefinitions/*")}
        self._base_units = {it.get("name"): it.find("BaseUnit") for it in root.iterfind("UnitDefinitions/Unit")}
        self.variables: dict[str, Variable] = {it.get("name"): self._variable(it) for it in elements}
        #: FMI 3 may give a variable further names.
        self.aliases: dict[str, Variable] = {
            alias.attrib["name"]: self.variables[it.get("name")] for it in elements for alias in it.iterfind("Alias")
        }

    def find(self, name: str) -> Variable | None:
        return self.variables.get(name) or self.aliases.get(name)

    def default(self, attribute: str) -> str | None:
        """An attribute of `DefaultExperiment`."""
        return next((str(it.get(attribute, "")) for it in self._root.iterfind("DefaultExperiment")), None) or None

    def require_binary(self) -> None:
        platform = fmpy.platform if self.is_fmi2 else fmpy.platform_tuple
        binary = f"binaries/{platform}/{self.identifier}{fmpy.sharedLibraryExtension}"
        if binary not in {file.removeprefix("./") for file in self._files}:
            others = sorted({file for file in self._files if file.startswith("binaries/") and file[-1] != "/"})
            advice = "; `fmpy compile` builds one from its sources" * any("sources/" in it for it in self._files)
            has = ", ".join(others[:8]) or "none"
            raise ModelError(f"{self.path} has no binary for this machine, {binary}; it has: {has}{advice}")

    def _typed_part(self, element: Any) -> Any:
        """FMI 2 has a variable's or a type's unit and start value in a child, and FMI 3 in the element itself."""
        return next((child for child in element if self.is_fmi2 and child.tag != "Annotations"), element)

    def _variable(self, element: Any) -> Variable:
        typed = self._typed_part(element)
        declared = self._types.get(typed.get("declaredType"), typed)
        attributes = {**declared.attrib, **typed.attrib}
        start = element.find("Start")
        return Variable(
            name=element.get("name"),
            reference=int(element.get("valueReference")),
            type_name=typed.tag if typed.tag != "Enumeration" else "Integer" if self.is_fmi2 else "Int64",
            causality=element.get("causality", "local"),
            is_constant=element.get("variability") == "constant",
            is_tunable=element.get("variability") == "tunable",
            start=typed.get("start") if start is None else start.get("value"),
            dimensions=tuple(
                int(it.get("start")) if "start" in it.attrib else self._names[int(it.attrib["valueReference"])]
                for it in element.iterfind("Dimension")
            ),
            items={item.attrib["name"]: int(item.attrib["value"]) for item in declared.iterfind("Item")},
            minimum=_bound(attributes.get("min"), -math.inf),
            maximum=_bound(attributes.get("max"), math.inf),
            unit=self._unit(attributes.get("unit"), _is_true(attributes, "relativeQuantity")),
            is_clocked=typed.tag == "Clock" or "clocks" in element.attrib,
        )

    def _unit(self, name: str | None, is_relative: bool) -> str | None:
        """The unit as the gateway reads it: its name, and its definition if the FMU has one."""
        base = self._base_units.get(name)
        if base is None:
            return name or None
        powers = ".".join(f"{unit}{power}" for unit in _BASE_UNITS if (power := int(base.get(unit, 0))))
        return (
            f"{name} = {float(base.get('factor', 1))} {powers} + {0 if is_relative else float(base.get('offset', 0))}"
        )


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


def _is_true(attributes: Any, name: str) -> bool:
    return attributes.get(name, "").strip().lower() in ("true", "1")
