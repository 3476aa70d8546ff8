"""Runs a model in its engine's own loop, and notes its outputs and states. This is what `devsgate verify` expects."""

import json
import math
import sys
from collections.abc import Iterator
from typing import Any, TextIO

from ._interception import original, wrapping
from ._recorder import Recorder
from ._stepper import Experiment, Termination
from ._tree import Component, listed


def run_in_engine(experiment: Experiment, termination: Termination, file: TextIO, *, with_states: bool) -> list[str]:
    """Writes each row as `[time, model, port, value]`, with no port for a state.

    Gives the known faults of the engine that this model could meet.
    """
    kind = {"xdevs": _Xdevs, "pypdevs": _Pypdevs}.get(experiment.tree.engine, _Pyjevsim)
    reference = kind(experiment, file, with_states)
    try:
        reference.run(termination)
    except SystemExit as request:
        if request.code:
            raise
    return reference.faults


class _ReferenceRun:
    def __init__(self, experiment: Experiment, file: TextIO, with_states: bool) -> None:
        self.experiment, self._file = experiment, file
        self.tree: Any = experiment.tree
        self._recorder = Recorder(self.tree, lambda component: component.path, with_states=with_states)
        self.changed: list[Any] = []
        self.faults: list[str] = []

    def run(self, termination: Termination) -> None:
        raise NotImplementedError

    def component(self, model: Any) -> Component:
        component: Component = self.tree[model]
        return component

    def output(self, time: float, model: Any, port: str, message: Any) -> None:
        self._recorder.output(self.component(model), port, message)
        self._write(time)

    def end_round(self, time: float) -> None:
        self._recorder.states(dict.fromkeys(map(self.component, self.changed)))
        self.changed.clear()
        self._write(time)

    def _write(self, time: float) -> None:
        rows = self._recorder.take()
        for row in [*rows.get("records", ()), *((name, None, state) for name, state in rows.get("states", ()))]:
            self._file.write(json.dumps([float(time), *row]) + "\n")


class _Xdevs(_ReferenceRun):
    def run(self, termination: Termination) -> None:
        from xdevs.models import Coupled
        from xdevs.sim import Coordinator, Simulator

        from ._xdevs import initialize

        model = self.tree.top.model
        if not isinstance(model, Coupled):
            model, atomic = Coupled(), model
            model.add_component(atomic)
        root = self.experiment.simulator or Coordinator(model)
        initialize(root)
        self.changed += (atomic.model for atomic in self.tree.atomics())
        self.end_round(0)

        @wrapping(Simulator, "lambdaf")
        def lambdaf(inner: Any, simulator: Any) -> None:
            inner(simulator)
            for port in simulator.model.out_ports:
                for value in port.values:
                    self.output(root.clock.time, simulator.model, self.tree.port_names[port], value)

        @wrapping(Simulator, "deltfcn")
        def deltfcn(inner: Any, simulator: Any) -> None:
            self.changed += [simulator.model] if inner(simulator) else []

        @wrapping(root, "clear")
        def clear(inner: Any) -> None:
            inner()
            self.end_round(root.clock.time)

        if termination.rounds is not None:
            original(Coordinator, "simulate")(root, termination.rounds)
        elif root.time_next < math.inf:
            original(Coordinator, "simulate_time")(root, _just_after(termination.last) - root.time_next)


class _Pypdevs(_ReferenceRun):
    def run(self, termination: Termination) -> None:
        tree, simulator = self.tree, self.experiment.simulator
        self.faults += self._known_faults()
        if tree.base.__module__.endswith("minimal"):
            self._run_minimal(simulator, termination)
            return
        # Some versions sort tied models without saying how, which Python 3 refuses.
        if "__lt__" not in vars(tree.base):
            tree.base.__lt__ = lambda model, other: model.getModelFullName() < other.getModelFullName()
        # The copy in DEVSimPy imports its schedulers as if it were in no package.
        if tree.base.__module__.startswith("devsimpy."):
            sys.path += sys.modules["devsimpy"].__path__
        if simulator is None:
            simulator = tree.engine_module("simulator").Simulator(tree.top.model)
            simulator.dsdevs = True
        simulator.classicDEVS = self.experiment.is_classic
        simulator.tracers, simulator.realtime, simulator.progress = [], False, False
        # Otherwise the engine logs to a syslog port.
        simulator.loglevel = None
        if termination.condition is None:
            simulator.setTerminationTime(termination.last)
        self._observe(tree.engine_module("solver").Solver)
        original(type(simulator), "simulate")(simulator)

    def _observe(self, solver: Any) -> None:
        tree, now = self.tree, 0.0

        @wrapping(solver, "atomicInit")
        def start(inner: Any, kernel: Any, model: Any, *arguments: Any) -> None:
            inner(kernel, model, *arguments)
            self.changed.append(model)
            self.end_round(now)

        @wrapping(solver, "massAtomicTransitions")
        def transitions(inner: Any, kernel: Any, kinds: dict[Any, int], when: tuple[float, int]) -> None:
            nonlocal now
            now = when[0]
            models = {it.model if type(it).__name__ == "ClassicDEVSWrapper" else it: kinds[it] for it in kinds}
            for model in (model for model, kind in models.items() if kind & 1):
                for port, values in tree.get(model, "my_output").items():
                    for value in values:
                        self.output(now, model, tree.port_name(port), value)
            inner(kernel, kinds, when)
            self.changed += models
            self.end_round(now)

    def _run_minimal(self, simulator: Any, termination: Termination) -> None:
        """That kernel has no method to wrap but its termination function, which it calls between rounds."""
        tree, now = self.tree, 0.0
        simulator = simulator or sys.modules[tree.base.__module__].Simulator(tree.top.model)

        def emit(inner: Any, model: Any) -> Any:
            outputs = inner()
            for port, values in outputs.items():
                for value in values:
                    self.output(now, model, tree.port_name(port), value)
            return outputs

        def is_over(following: tuple[float, int], _: Any) -> bool:
            nonlocal now
            self.changed += (it.model for it in tree.atomics() if it.model.time_last is not last[it])
            last.update({it: it.model.time_last for it in last})
            self.end_round(now)
            now = following[0]
            return (
                now == math.inf
                or now > termination.last
                or bool(termination.condition and termination.condition(None, following))
            )

        last = dict.fromkeys(tree.atomics())
        for atomic in last:
            wrapping(atomic.model, "outputFnc")(lambda inner, model=atomic.model: emit(inner, model))
        simulator.setTerminationCondition(is_over)
        original(type(simulator), "simulate")(simulator)

    def component(self, model: Any) -> Component:
        if self.tree.find(model) is None:
            parent = self.component(model.parent)
            number = getattr(model, "model_id", None)
            if self.tree.find(model) is None:
                self.tree.add(model, parent)
            model.model_id = number
        return super().component(model)

    def _known_faults(self) -> Iterator[str]:
        tree = self.tree
        if tree.is_old and any(tree.overrides(it, "modelTransition") for it in tree.components):
            yield "PythonPDEVS 2.2 breaks other links too when a model or a port is removed"
        routes = ((it, tree.routes(port)) for it in tree.atomics() for port in it.model.OPorts)
        if mixed := [atomic for atomic, found in routes if len(found) > 1 and any(z for _, z in found)]:
            yield f"PythonPDEVS applies a link's Z function to other links of the same port too, as of {listed(mixed)}"


class _Pyjevsim(_ReferenceRun):
    def run(self, termination: Termination) -> None:
        from pyjevsim import SysExecutor

        if self.experiment.simulator is None and (reason := self.tree.why_not_parallel()):
            self.faults.append(reason)
        system = self.tree.top.model
        if not isinstance(system, SysExecutor):
            system, model = SysExecutor(1), system
            system.register_entity(model)

        def on_transition(atomic: Component) -> None:
            self.changed.append(atomic.model)
            self.end_round(system.global_time)

        self.tree.observe(
            lambda it: self.output(system.global_time, it.source.model, it.port, it.message), on_transition
        )
        if system.ex_mode.name == "HLA_TIME":
            original(SysExecutor, "step")(system, min(termination.last, sys.float_info.max))
            if min(system.waiting_obj_map, default=math.inf) <= termination.last:
                self.faults.append("pyjevsim's `step` leaves new entities waiting until its next call")
        else:
            original(SysExecutor, "simulate")(system, _just_after(termination.last), False)


def _just_after(time: float) -> float:
    return math.nextafter(time, math.inf)
