"""Where a script starts its engine, and what it has set by then."""

import functools
import importlib.machinery
import inspect
import math
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, NoReturn

from . import _random_streams
from ._call_site import count_calls
from ._errors import ModelError
from ._stepper import Experiment, Termination, tree_of

#: Takes the experiment, and what is to be said of it. It doesn't return.
OnStart = Callable[[Experiment, list[str]], NoReturn]
#: Reads a simulator, given the arguments of the call that starts it.
_Reader = Callable[..., Experiment]

_ADJUSTED = ("numpy.random", "pyjevsim.schedule_queue")
_ORIGINALS: dict[tuple[type, str], Any] = {}


def original(kind: type, method: str) -> Any:
    """The engine's own method, as it was before it was intercepted."""
    return next((_ORIGINALS[it, method] for it in kind.__mro__ if (it, method) in _ORIGINALS), getattr(kind, method))


def wrapping(owner: Any, method: str) -> Callable[[Callable[..., Any]], None]:
    """Replaces a method with a function that takes the method first."""

    def replace(wrapper: Callable[..., Any]) -> None:
        inner = getattr(owner, method)
        setattr(owner, method, lambda *arguments, **named: wrapper(inner, *arguments, **named))

    return replace


def intercept(on_start: OnStart, seed: int, *, writes_logs: bool) -> None:
    """Arranges for `on_start` to be called in place of any engine that is imported from now on."""

    def replace(kind: type, method: str, read: _Reader) -> None:
        if method in vars(kind) and (kind, method) not in _ORIGINALS:
            own = _ORIGINALS[kind, method] = vars(kind)[method]

            def started(*arguments: Any, **named: Any) -> NoReturn:
                # The defaults differ between versions.
                call = inspect.signature(own).bind(*arguments, **named)
                call.apply_defaults()
                notes: list[str] = []
                on_start(read(notes, *call.args), notes)

            setattr(kind, method, functools.wraps(own)(started))

    def imported(module: ModuleType) -> None:
        if module.__name__ == "numpy.random":
            _random_streams.seed_by_default(module, seed)
        elif module.__name__ == "pyjevsim.schedule_queue":
            module.ScheduleQueue.pop = _pop_oldest
        elif module.__name__ in _ENTRY_POINTS:
            name, methods = _ENTRY_POINTS[module.__name__]
            for method, read in methods.items():
                replace(getattr(module, name), method, read)
            if module.__name__ == "xdevs.sim" and not writes_logs:
                module.Coordinator.add_transducer = lambda *_, **__: None
        elif hasattr(module, "directConnect") and hasattr(module, "Simulator"):
            replace(module.Simulator, "simulate", _pypdevs if hasattr(module, "Server") else _pypdevs_minimal)

    on_import(imported)


def on_import(imported: Callable[[ModuleType], None]) -> None:
    """Calls `imported` with `numpy.random`, and with any module that may be an engine's, once it has been imported."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
    _FINDER.callbacks.append(imported)


class _Finder:
    def __init__(self) -> None:
        self.callbacks: list[Callable[[ModuleType], None]] = []

    def find_spec(self, name: str, path: Any, target: Any = None) -> importlib.machinery.ModuleSpec | None:
        # PythonPDEVS is often copied into a project, under any package or none.
        if name not in (*_ENTRY_POINTS, *_ADJUSTED) and name.rpartition(".")[2] not in ("simulator", "minimal"):
            return None
        others = (finder.find_spec(name, path, target) for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, others), None)
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def exec_module(module: ModuleType) -> None:
                execute(module)
                for imported in self.callbacks if module.__name__ == name else ():
                    imported(module)

            vars(spec.loader)["exec_module"] = exec_module
        return spec


_FINDER = _Finder()


def _pop_oldest(queue: Any) -> Any:
    """Of tied models pyjevsim takes any, by its address, and so no two runs need be the same."""
    oldest = min(queue._mapped[queue.peek_time()], key=lambda executor: executor.get_obj_id())
    queue.remove(oldest)
    return oldest


def _before(time: float) -> float:
    return math.nextafter(time, -math.inf) if time < math.inf else time


def _xdevs_rounds(notes: list[str], coordinator: Any, num_iters: float) -> Experiment:
    count = num_iters * count_calls(notes, is_stepping=True)
    termination = Termination(rounds=math.ceil(count) if count < math.inf else None)
    return Experiment(tree_of(coordinator.model), coordinator, termination=termination)


def _xdevs_time(notes: list[str], coordinator: Any, time_interv: float = math.inf) -> Experiment:
    count_calls(notes, is_stepping=False)
    # The engine counts the interval from the first event.
    return Experiment(
        tree_of(coordinator.model), coordinator, termination=Termination(_before(coordinator.time_next + time_interv))
    )


def _xdevs_real_time(notes: list[str], coordinator: Any, time_interv: float) -> Experiment:
    count_calls(notes, is_stepping=False)
    if coordinator.manager.input_handlers or coordinator.manager.output_handlers:
        notes.append("the run is in virtual time, so the script's input and output handlers are not started")
    return Experiment(tree_of(coordinator.model), coordinator, termination=Termination(time_interv))


def _pyjevsim(notes: list[str], executor: Any, duration: float, *_: object) -> Experiment:
    return _pyjevsim_until(executor, _before(duration * count_calls(notes, is_stepping=True)))


def _pyjevsim_step(notes: list[str], executor: Any, granted_time: float) -> Experiment:
    count_calls(notes, is_stepping=False)
    return _pyjevsim_until(executor, granted_time)


def _pyjevsim_until(executor: Any, last: float) -> Experiment:
    for model, entity in executor.product_port_map.items():
        if hasattr(entity, "_transport"):
            raise ModelError(
                f"`{model.get_name()}` is an HLA federate, and the other federates are outside its executor; "
                "register the models with one SysExecutor and couple them, then use `--place` to distribute them"
            )
    tree: Any = tree_of(executor)
    return Experiment(tree, executor, termination=Termination(last), own_loop_reason=tree.why_not_parallel())


def _pypdevs(notes: list[str], simulator: Any) -> Experiment:
    count_calls(notes, is_stepping=False)
    settings, model = vars(simulator), simulator.model
    ports = settings.get("realtime_port_references") or settings.get("realTimeInputPortReferences")
    if simulator.realtime and (ports or settings.get("listeners")):
        notes.append("the run is in virtual time, so the script's real-time ports get no input; use `--events`")
    termination, is_over = Termination(simulator.termination_time), simulator.termination_condition
    if is_over:
        termination = Termination(condition=lambda last, _: is_over(last, model))
    return Experiment(tree_of(model), simulator, bool(simulator.classicDEVS), termination)


def _pypdevs_minimal(notes: list[str], simulator: Any) -> Experiment:
    count_calls(notes, is_stepping=False)
    model, is_over = simulator.original_model, simulator.termination_function
    termination = Termination(condition=lambda _, following: is_over(following, model))
    if is_over.__qualname__.startswith("Simulator.setTerminationTime"):
        termination = Termination(_before(is_over.__closure__[0].cell_contents))
    return Experiment(tree_of(model), simulator, termination=termination)


_ENTRY_POINTS: dict[str, tuple[str, dict[str, _Reader]]] = {
    "xdevs.sim": (
        "Coordinator",
        {"simulate": _xdevs_rounds, "simulate_iters": _xdevs_rounds}
        | {"simulate_time": _xdevs_time, "simulate_inf": _xdevs_time},
    ),
    "xdevs.rt": ("RealTimeCoordinator", {"simulate_rt": _xdevs_real_time}),
    "pyjevsim.system_executor": ("SysExecutor", {"simulate": _pyjevsim, "step": _pyjevsim_step}),
}
