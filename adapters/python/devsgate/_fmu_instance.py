"""One instance of a co-simulation FMU, called through FMPy in the order that FMI 2 and 3 lay down."""

import contextlib
import ctypes
import dataclasses
import functools
import itertools
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import fmpy
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from ._errors import ModelError
from ._fmu_description import Description, Variable

#: By the name of the variable, each as a flat list.
Values = dict[str, list[Any]]

_STATUSES = ("ok", "warning", "discard", "error", "fatal")
#: What the FMU has logged of trouble during the present call.
_complaints: list[str] = []


@dataclasses.dataclass(frozen=True)
class Experiment:
    start_time: float
    stop_time: float
    tolerance: float | None
    debug_logging: bool


class Unpacked:
    """An FMU's files. Each model has its own, so that no two share a library's globals."""

    def __init__(self, description: Description) -> None:
        self.folder = tempfile.mkdtemp(prefix="devsgate-fmu-")
        # This process is killed when a run fails, and the FMU may crash it. The shell then sees its pipe close.
        self._remover = subprocess.Popen(
            ["/bin/sh", "-c", 'read line; rm -rf -- "$1"', "devsgate-fmu", self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            fmpy.extract(description.file, self.folder)
        except Exception as error:  # FMPy raises plain Exception
            raise ModelError(f"{description.path} can't be unpacked: {error}") from error

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self._remover.communicate()


def _log(name: str, status: int, message: bytes | None) -> None:
    text = (message or b"").decode(errors="replace")
    print(f"{name}: [{_STATUSES[status] if 0 <= status < len(_STATUSES) else status}] {text}", file=sys.stderr)
    if status >= fmi2.fmi2Discard:
        _complaints.append(text)


@functools.cache
def _fmi2_callbacks() -> Any:
    """One set for the process, since FMPy's helper that expands `printf` formats keeps one logger."""
    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(
        lambda _, name, status, category, message: _log((name or b"").decode(errors="replace"), status, message)
    )
    callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
    callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
    with contextlib.suppress(ImportError, OSError):
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(ctypes.byref(callbacks))
    return callbacks


@contextlib.contextmanager
def _calling(what: str) -> Iterator[None]:
    _complaints.clear()
    try:
        yield
    except Exception as error:  # FMPy raises plain Exception
        said = f": {'; '.join(_complaints[-3:])}" if _complaints else ""
        raise ModelError(f"the FMU failed {what}: {str(error).rstrip('.')}{said}") from error


class Instance:
    def __init__(self, description: Description, folder: str, name: str, experiment: Experiment) -> None:
        self._description, self._experiment = description, experiment
        self._is_fmi2 = description.is_fmi2
        self._is_running = self._may_go_back = False
        with _calling("to load"):
            self._fmu = (fmi2.FMU2Slave if self._is_fmi2 else fmi3.FMU3Slave)(
                guid=description.token, unzipDirectory=folder, modelIdentifier=description.identifier, instanceName=name
            )
            logger = (
                {"callbacks": _fmi2_callbacks()}
                if self._is_fmi2
                else {"logMessage": lambda _, status, category, message: _log(name, status, message)}
            )
            self._fmu.instantiate(loggingOn=experiment.debug_logging, **logger)
            if experiment.debug_logging:
                self._fmu.setDebugLogging(True, description.log_categories)

    def initialize(self, starts: Values, inputs: Values) -> None:
        """Takes it from Instantiated to its first communication point."""
        variables, experiment = self._description.variables, self._experiment
        stop_time = experiment.stop_time if experiment.stop_time < math.inf else None
        times = {"tolerance": experiment.tolerance, "startTime": experiment.start_time, "stopTime": stop_time}
        structural = {name: it for name, it in starts.items() if variables[name].causality == "structuralParameter"}
        with _calling("to initialize"):
            if structural:
                self._fmu.enterConfigurationMode()
                self._set(structural)
                self._fmu.exitConfigurationMode()
            if self._is_fmi2:
                self._fmu.setupExperiment(**times)
            self._set({name: values for name, values in starts.items() if name not in structural})
            self._fmu.enterInitializationMode(**({} if self._is_fmi2 else times))
            self._set(inputs)
            self._fmu.exitInitializationMode()
        self._is_running = True

    def reset(self) -> None:
        """Takes it back to Instantiated."""
        self._is_running = False
        with _calling("to reset"):
            self._fmu.reset()

    def step(self, time: float, size: float, inputs: Values) -> bool:
        """Whether it goes on, rather than ending its simulation."""
        with _calling(f"in its step from {time}"):
            # Set only now, since FMI forbids getting a value between setting one and the next step.
            self._set(inputs)
            try:
                flags = self._fmu.doStep(time, size, not self._may_go_back)
            except FMICallException as error:
                if self._is_fmi2 and error.status == fmi2.fmi2Discard and self._has_terminated():
                    return False
                raise
        return self._is_fmi2 or not flags[1]

    def save(self) -> bytes:
        self._may_go_back = True
        with _calling("to save its state"):
            state = self._fmu.getFMUState()
            saved = bytes(self._fmu.serializeFMUState(state))
            self._fmu.freeFMUState(state)
        return saved

    def restore(self, saved: bytes) -> None:
        self._may_go_back = True
        with _calling("to restore its state"):
            state = self._fmu.deserializeFMUState(saved)
            self._fmu.setFMUState(state)
            self._fmu.freeFMUState(state)

    def _has_terminated(self) -> bool:
        with contextlib.suppress(FMICallException):
            return bool(self._fmu.getBooleanStatus(fmi2.fmi2Terminated))
        return False

    def get(self, sizes: Mapping[str, int]) -> Values:
        """The values of these variables, each of which has so many."""
        by_type: dict[str, list[Variable]] = {}
        for name in sizes:
            variable = self._description.variables[name]
            by_type.setdefault(variable.type_name, []).append(variable)
        values: Values = {}
        with _calling("to give its outputs"):
            for type_name, variables in by_type.items():
                count = () if self._is_fmi2 else (sum(sizes[it.name] for it in variables),)
                flat = iter(getattr(self._fmu, "get" + type_name)([it.reference for it in variables], *count))
                values |= {it.name: list(itertools.islice(flat, sizes[it.name])) for it in variables}
        return values

    def _set(self, values: Values) -> None:
        for name, items in values.items():
            variable = self._description.variables[name]
            getattr(self._fmu, "set" + variable.type_name)([variable.reference], items)

    def free(self) -> None:
        with _calling("to terminate"):
            if self._is_running:
                self._fmu.terminate()
            self._fmu.freeInstance()
