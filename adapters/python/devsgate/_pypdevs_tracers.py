"""The tracers that a PythonPDEVS script asks for, such as with `setVerbose`."""

import importlib
import sys
from typing import Any

from ._stepper import Experiment

_ON_CONSOLE = ("tracerVerbose", "TracerVerbose", [None])


def write_files(simulator: Any) -> bool:
    return any(tuple(tracer) != _ON_CONSOLE for tracer in vars(simulator).get("tracers", ()))


class Tracers:
    """It stands in for the engine's server, which is all that a tracer knows of the simulation."""

    def __init__(self, tree: Any, wanted: list[Any]) -> None:
        self._tree = tree
        self._lines: list[tuple[int, list[Any]]] = []
        self._tracers = [self._create(uid, *tracer) for uid, tracer in enumerate(wanted)]
        for tracer in self._tracers:
            tracer.startTracer(False)

    @classmethod
    def of(cls, experiment: Experiment) -> "Tracers":
        """One for all the parts of a model that run in this process."""
        settings = vars(experiment.simulator) if experiment.simulator else {}
        if "devsgate_tracers" not in settings:
            wanted = [it for it in settings.get("tracers", ()) if experiment.writes_logs or tuple(it) == _ON_CONSOLE]
            settings["devsgate_tracers"] = cls(experiment.tree, wanted)
        tracers: Tracers = settings["devsgate_tracers"]
        return tracers

    def _create(self, uid: int, file: str, name: str, arguments: list[Any]) -> Any:
        try:
            module = self._tree.engine_module(file if self._tree.is_old else f"tracers.{file}")
        except ImportError:
            module = importlib.import_module(file)
        kind = getattr(module, name)
        # The engine's own function pastes values into source code and runs that, and here a value may be a peer's.
        for base in kind.__mro__:
            if hasattr(sys.modules[base.__module__], "runTraceAtController"):
                vars(sys.modules[base.__module__])["runTraceAtController"] = self._keep_line
        return kind(uid, self, *arguments)

    def _keep_line(self, _server: Any, uid: int, _model: Any, arguments: list[Any]) -> None:
        self._lines.append((uid, [it[1:-1] if isinstance(it, str) else it for it in arguments]))

    def started(self, model: Any, clock: tuple[float, int]) -> None:
        for tracer in self._tracers:
            tracer.traceInit(*([model] if self._tree.is_old else [model, clock]))

    def moved(self, model: Any, is_due: bool, bag: dict[Any, list[Any]]) -> None:
        for tracer in self._tracers:
            setattr(model, self._tree.spelled("my_input"), bag)
            (tracer.traceInternal if not bag else tracer.traceConfluent if is_due else tracer.traceExternal)(model)

    def flush(self) -> None:
        """Writes a round's lines, in the engine's order."""
        if self._lines:
            for uid, arguments in sorted(self._lines, key=str):
                self._tracers[uid].trace(*arguments)
            self._lines.clear()

    def stop(self) -> None:
        while self._tracers:
            self._tracers.pop().stopTracer()

    def getName(self) -> int:
        return 0

    def getProxy(self, _rank: int) -> "Tracers":
        return self

    def getVCDVariables(self) -> list[Any]:
        return [variable for atomic in self._tree.atomics() for variable in atomic.model.getVCDVariables()]
