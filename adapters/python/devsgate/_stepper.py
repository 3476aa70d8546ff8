"""One round of an engine's simulation at a time, for all of a model or some of its atomic models."""

import dataclasses
import heapq
import importlib
import math
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

from ._drivers import Bag
from ._recorder import Recorder
from ._tree import Component, Tree


class Output(NamedTuple):
    """One output of an atomic model."""

    source: Component
    port: str
    message: Any
    #: When the source was due, where the engine's clock rounds that. It decides the order of a bag.
    due: float = 0.0


@dataclasses.dataclass(frozen=True)
class Termination:
    """When a script stops its engine."""

    #: The last time that is simulated.
    last: float = math.inf
    rounds: int | None = None
    #: Asked before each round, with the engine's clocks of the last round and the next.
    condition: Callable[[Any, Any], bool] | None = None


@dataclasses.dataclass
class Experiment:
    """A model, and how it is to be run."""

    tree: Tree
    #: The engine's own object that a script had set up, if one had.
    simulator: Any = None
    is_classic: bool = False
    termination: Termination = Termination()
    #: Whether this process is the one that writes the files of the engine's loggers.
    writes_logs: bool = True
    #: Why only the engine's own loop gives the engine's results, if that is so. A whole run then uses that loop.
    own_loop_reason: str | None = None


class Stepper:
    """Each engine has a subclass. A round is `emit`, if it is imminent, and then `transition`."""

    #: Whether the engine gives each receiver a copy of a message.
    copies_messages = False

    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        """With `members`, the other atomic models run elsewhere."""
        self.experiment = experiment
        #: Set when models or couplings may have come or gone.
        self.is_restructured = False
        #: The models that have started or made a transition, until someone clears the list. Only a recorder of
        #: states can count on it.
        self.changed: list[Component] = []
        #: Only an engine that runs a whole round in one call needs to record what happens in it.
        self.recorder: Recorder | None = None

    def start(self) -> None:
        raise NotImplementedError

    def next_time(self, termination: Termination) -> float:
        """Infinity if the next event is past the termination."""
        raise NotImplementedError

    def emit(self, time: float) -> list[Output]:
        raise NotImplementedError

    def leaving(self, sent: list[Output]) -> Bag:
        """What reaches the top model's outputs."""
        raise NotImplementedError

    def transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        """`sent` is from atomic models, here or elsewhere, and `inputs` are on the top model's ports."""
        raise NotImplementedError

    def is_stopped(self) -> bool:
        """Whether a model has told the engine to stop."""
        return False

    def finish(self) -> None:
        """Calls the engine's hooks for the end of a run."""


def in_order(sent: Iterable[Output]) -> list[Output]:
    return sorted(sent, key=lambda it: (it.due, it.source.index))


class EventList:
    """The next event of each atomic model. Simultaneous ones come in the order of declaration."""

    def __init__(self) -> None:
        self._entries: dict[Component, tuple[float, int, int, Component]] = {}
        self._heap: list[tuple[float, int, int, Component]] = []

    def set(self, atomic: Component, time: float, age: int = 0) -> None:
        """`age` orders the events of one time."""
        entry = (time, age, atomic.index, atomic)
        if time == math.inf:
            self._entries.pop(atomic, None)
        elif self._entries.get(atomic) != entry:
            self._entries[atomic] = entry
            heapq.heappush(self._heap, entry)
        if len(self._heap) > 4 * len(self._entries) + 64:
            self._heap = sorted(self._entries.values())

    def first(self) -> tuple[float, int]:
        heap = self._heap
        while heap and self._entries.get(heap[0][3]) is not heap[0]:
            heapq.heappop(heap)
        return heap[0][:2] if heap else (math.inf, 0)

    def pop(self) -> Component:
        """Takes the model that `first` has just told of."""
        atomic = heapq.heappop(self._heap)[3]
        del self._entries[atomic]
        return atomic


def engine_of(kind: type) -> str | None:
    """Recognises the engine by a model's ancestors, so that no engine is imported unless it is used."""
    for base in kind.__mro__:
        engine = _BASES.get((base.__module__.partition(".")[0], base.__name__))
        if engine or base.__name__ == "BaseDEVS":
            return engine or "pypdevs"
    return None


_BASES = {("xdevs", "Component"): "xdevs", ("pyjevsim", "CoreModel"): "pyjevsim"}


def tree_of(model: Any) -> Tree:
    tree: Tree = importlib.import_module(f"._{engine_of(type(model))}_tree", __package__).Hierarchy(model)
    return tree


def stepper_of(experiment: Experiment, members: Collection[Component] | None = None) -> Stepper:
    module = "pyjevsim_loop" if experiment.own_loop_reason and members is None else experiment.tree.engine
    stepper: Stepper = importlib.import_module(f"._{module}", __package__).Engine(experiment, members)
    return stepper
