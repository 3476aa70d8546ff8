"""An FMI co-simulation FMU as a time-stepped model, through FMPy."""

import shutil
from collections.abc import Mapping
from typing import Any

import fmpy

from ._errors import ModelError
from ._kinds import TimeStepped
from ._loading import Parameter

_FLOATS = ("Real", "Float32", "Float64")
_KINDS: dict[str, type] = {"Boolean": bool, "String": str} | dict.fromkeys(_FLOATS, float)
_STEP = "step_size"


class Description:
    """What the FMU's model description says. Only scalar variables become ports and parameters."""

    def __init__(self, path: str) -> None:
        try:
            self.model = fmpy.read_model_description(path)
        except Exception as error:  # FMPy raises plain Exception, and whatever zipfile and lxml do
            raise ModelError(f"{path} can't be read as an FMU: {error}") from error
        if self.model.coSimulation is None or self.model.fmiVersion.startswith("1"):
            raise ModelError(f"{path} is not a co-simulation FMU of FMI 2 or 3")
        self.path = path
        usable = (it for it in self.model.modelVariables if not it.dimensions and it.type not in ("Binary", "Clock"))
        self.variables = {variable.name: variable for variable in usable}

    def ports(self, causality: str) -> dict[str, type]:
        return {name: _KINDS.get(it.type, int) for name, it in self.variables.items() if it.causality == causality}

    def parameters(self) -> list[Parameter]:
        step = getattr(self.model.defaultExperiment, "stepSize", None)
        settable = (it for it in self.variables.values() if it.start is not None and it.variability != "constant")
        return [
            Parameter(_STEP, float, step is None, step),
            *(Parameter(it.name, _KINDS.get(it.type, int), False, it.start) for it in settable if it.name != _STEP),
        ]


class Fmu(TimeStepped):
    def __init__(self, description: Description, parameters: Mapping[str, Any]) -> None:
        self._description, self._starts = description, dict(parameters)
        self.step_size = float(self._starts.pop(_STEP) if _STEP in parameters else description.parameters()[0].default)
        self.inputs, self.outputs = description.ports("input"), description.ports("output")
        self._is_fmi2 = description.model.fmiVersion.startswith("2")
        self._unit: Any = None
        self._folder = ""

    def step(self, time: float, inputs: Mapping[str, Any]) -> dict[str, Any]:
        if self._unit is None:
            self._start()
        self._set(inputs)
        flags = self._unit.doStep(time, self.step_size)
        if flags and flags[1]:
            raise ModelError("the FMU asked to end the simulation")
        values = {name: self._access("get", name)[0] for name in self.outputs}
        return {name: value.decode() if isinstance(value, bytes) else value for name, value in values.items()}

    def finish(self) -> None:
        if self._unit is not None:
            self._unit.terminate()
            self._unit.freeInstance()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self) -> None:
        self._folder = fmpy.extract(self._description.path)
        self._unit = fmpy.instantiate_fmu(self._folder, self._description.model, "CoSimulation")
        if self._is_fmi2:
            self._unit.setupExperiment(startTime=0.0)
        self._set(self._starts)
        self._unit.enterInitializationMode()
        self._unit.exitInitializationMode()

    def _set(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            self._access("set", name, [value])

    def _access(self, verb: str, name: str, *values: object) -> Any:
        variable = self._description.variables[name]
        kind = variable.type if variable.type != "Enumeration" else "Integer" if self._is_fmi2 else "Int64"
        return getattr(self._unit, verb + kind)([variable.valueReference], *values)
