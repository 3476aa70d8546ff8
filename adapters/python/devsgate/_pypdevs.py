"""Steps PythonPDEVS models.

The engine's loop can't stop between output and transition. This one calls the models in the same order, with the same
clock: a time rounded to a millionth, and an age that counts the rounds at that time.
"""

import copy
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ._drivers import Bag, check_schedule
from ._errors import ModelError, warn
from ._pypdevs_tracers import Tracers
from ._pypdevs_tree import Hierarchy
from ._stepper import EventList, Experiment, Output, Stepper, Termination
from ._tree import Component, inside, listed

_DIGITS = 6
_AS_CLASSIC = "for Classic DEVS call `setClassicDEVS()` in a script, give `--classic`, or use the scheme `Classic`"

Clock = tuple[float, int]


class Engine(Stepper):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        super().__init__(experiment, members)
        assert isinstance(experiment.tree, Hierarchy)
        tree = self._tree = experiment.tree
        self._members = dict.fromkeys(tree.atomics() if members is None else members)
        self._is_classic = experiment.is_classic
        self._last_of, self._next_of = tree.spelled("time_last"), tree.spelled("time_next")
        self._events = EventList()
        self._clock: Clock = (0.0, 0)
        self._imminent: list[Component] = []
        # With no script to say, a model that asks to change the structure may.
        self._is_dynamic = experiment.simulator is None or vars(experiment.simulator).get("dsdevs", False)
        self._structure_state: dict[Any, Any] = {}
        copying = vars(experiment.simulator).get(tree.spelled("msg_copy"), 2) if experiment.simulator else 0
        self._copy = (copy.deepcopy, lambda bag: [it.copy() for it in bag], list)[copying]
        self.copies_messages = copying != 2
        self._tracers = Tracers.of(experiment)
        selecting = [it for it in tree.components if it.children and tree.overrides(it, "select")]
        # A script that leaves Classic DEVS off has the engine ignore `select` too.
        if selecting and not self._is_classic and experiment.simulator is None:
            names = ", ".join(dict.fromkeys(type(it.model).__name__ for it in selecting))
            warn(f"the `select` of {listed(selecting)} ({names}) is ignored in a Parallel run; {_AS_CLASSIC}")

    def start(self) -> None:
        for atomic in self._members:
            # The two versions give an initial `elapsed` opposite signs.
            self._start(atomic, atomic.model.elapsed if self._tree.is_old else 0.0 - atomic.model.elapsed, 1)
        self._tracers.flush()

    def _start(self, atomic: Component, last: float, age_if_due: int) -> None:
        setattr(atomic.model, self._last_of, (last, 1))
        time = last + atomic.model.timeAdvance()
        check_schedule(atomic.path, last, time)
        self._set_next(atomic, (time, age_if_due if time == self._clock[0] else 1))
        self._tracers.started(atomic.model, self._clock)
        self.changed.append(atomic)

    def next_time(self, termination: Termination) -> float:
        time, age = self._events.first()
        if time > termination.last or (termination.condition and termination.condition(self._clock, (time, age))):
            return math.inf
        # An input from another model may have set the clock to a time that is not round.
        return self._clock[0] if time <= self._clock[0] else max(self._clock[0], round(time, _DIGITS))

    def emit(self, time: float) -> list[Output]:
        self._clock = (time, self._events.first()[1])
        latest, self._imminent = max(time, self._events.first()[0]), []
        while (first := self._events.first())[1] == self._clock[1] and (
            first[0] <= latest or first[0] - time < 10.0**-_DIGITS
        ):
            self._imminent.append(self._events.pop())
        if self._is_classic:
            self._select_one()
        return [sent for atomic in self._imminent for sent in self._outputs(atomic)]

    def _select_one(self) -> None:
        pending, coupled = self._imminent, self._tree.top
        while len(pending) > 1:
            branches: dict[Component, list[Component]] = {}
            for atomic in pending:
                branches.setdefault(_child_towards(coupled, atomic), []).append(atomic)
            chosen = self._tree.select(coupled, branches)
            if chosen is None or chosen not in branches:
                if len(branches) > 1:
                    raise ModelError(f"the `select` of `{coupled.path}` must give one of {listed(branches)}")
                [chosen] = branches
            pending, coupled = branches[chosen], chosen
        for atomic in self._imminent:
            if atomic is not pending[0]:
                self._set_next(atomic, (getattr(atomic.model, self._next_of)[0], self._clock[1] + 1))
        self._imminent = pending

    def _outputs(self, atomic: Component) -> Iterator[Output]:
        model = atomic.model
        outputs = model.outputFnc() or {}
        if self._is_classic:
            outputs = {port: [value] for port, value in outputs.items()}
        setattr(model, self._tree.spelled("my_output"), outputs)
        for port, values in outputs.items():
            if port not in model.OPorts:
                name = getattr(port, "name", port)
                raise ModelError(f"`{atomic.path}` emits on `{name}`, which is not one of its output ports")
            if not isinstance(values, (list, tuple)):
                raise ModelError(
                    f"`{atomic.path}` gives one value for `{port.name}`, as in Classic DEVS, and this run is Parallel: "
                    f"give a list of values; or {_AS_CLASSIC}"
                )
            for value in values:
                yield Output(atomic, self._tree.port_name(port), value, getattr(model, self._next_of)[0])

    def leaving(self, sent: list[Output]) -> Bag:
        tree = self._tree
        return [
            (tree.port_name(port), _translated(value, functions))
            for source, name, value, _ in (sent if tree.top.outputs else ())
            for port, functions in tree.routes(tree.port(source, name))
            if tree.host(port) is tree.top
        ]

    def transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        if not is_imminent:
            self._imminent = []
            self._pass_to(max(time, self._clock[0]))
        if not self._is_classic:
            self._round(sent, inputs)
            return
        # A Classic model takes one value on a port at a time.
        batches: list[dict[str, Any]] = []
        for port, value in inputs:
            if not batches or port in batches[-1]:
                batches.append({})
            batches[-1][port] = value
        self._round(sent, [])
        for batch in batches:
            self._round([], list(batch.items()))

    def _pass_to(self, time: float) -> None:
        """Sets the clock for an input. Models that wait for their turn and those that the input wakes tie next."""
        first, age = self._events.first()
        if abs(first - time) < 10.0**-_DIGITS and self._is_classic:
            self._clock = (time, age - 1)
        else:
            self._clock = (time, self._clock[1] + 1 if time == self._clock[0] else 1)

    def _round(self, sent: list[Output], inputs: Bag) -> None:
        tree, imminent, self._imminent = self._tree, self._imminent, []
        bags: dict[Component, dict[Any, list[Any]]] = {}
        for name, value in inputs:
            self._route(tree.port(tree.top, name, is_input=True), value, bags)
        # Models make their transitions in the order in which they were found imminent or got an input.
        waiting = [(getattr(it.model, self._next_of)[0], it.index, it) for it in reversed(imminent)]
        for source, name, value, due in sent:
            while waiting and waiting[-1][:2] <= (due, source.index):
                bags.setdefault(waiting.pop()[2], {})
            if source is not tree.top:
                self._route(tree.port(source, name), value, bags)
        bags |= {atomic: bags.get(atomic, {}) for _, _, atomic in reversed(waiting)}
        is_due = set(imminent).__contains__
        for atomic, bag in bags.items():
            self._transition(atomic, is_due(atomic), {port: self._copy(values) for port, values in bag.items()})
        self.changed += bags
        if self._is_dynamic:
            self._restructure(bags)
        self._tracers.flush()

    def _route(self, source: Any, value: Any, bags: dict[Component, dict[Any, list[Any]]]) -> None:
        for port, functions in self._tree.routes(source):
            if (receiver := self._tree.host(port)) in self._members:
                bags.setdefault(receiver, {}).setdefault(port, []).append(_translated(value, functions))

    def _transition(self, atomic: Component, is_due: bool, bag: dict[Any, list[Any]]) -> None:
        model, (now, age) = atomic.model, self._clock
        if not bag:
            model.elapsed = None
            model.state = model.intTransition()
        elif is_due and not self._is_classic:
            model.elapsed = 0.0
            model.state = model.confTransition(bag)
        else:
            model.elapsed = now - getattr(model, self._last_of)[0]
            model.state = model.extTransition({it: bag[it][-1] for it in bag} if self._is_classic else bag)
        advance = model.timeAdvance()
        check_schedule(atomic.path, now, now + advance)
        setattr(model, self._last_of, self._clock)
        self._set_next(atomic, (now + advance, 1 if advance else age + 1))
        self._tracers.moved(model, is_due, bag)

    def _set_next(self, atomic: Component, clock: Clock) -> None:
        setattr(atomic.model, self._next_of, clock)
        self._events.set(atomic, *clock)

    def _restructure(self, atomics: Iterable[Component]) -> None:
        """Each model that says yes has its parent asked in turn, once in a round."""
        asking, asked = list(atomics), set()
        for component in asking:
            model = component.model
            if component in asked or not hasattr(model, "modelTransition"):
                continue
            asked.add(component)
            model.server = self
            if model.modelTransition(self._structure_state) and model.parent is not None:
                if component.parent is None:
                    raise ModelError(f"`{component.path}` asks its parent to change the structure, but runs without it")
                asking.append(component.parent)
                self._note_change()

    def finish(self) -> None:
        self._tracers.stop()

    # A model tells these to its `server` when it changes the structure.

    def getSelfProxy(self) -> "Engine":
        return self

    def dsScheduleModel(self, model: Any) -> None:
        for component in inside(self._tree.add(model, self._tree[model.parent])):
            if component.children is None:
                self._members[component] = None
                elapsed = 0.0 if self._tree.is_old else component.model.elapsed
                self._start(component, self._clock[0] - elapsed, self._clock[1])
        self._note_change()

    def dsUnscheduleModel(self, model: Any) -> None:
        for component in inside(self._tree[model]):
            if component.children is None:
                if component not in self._members:
                    raise ModelError(f"`{component.path}` can't be removed from here: a change can't cross domains")
                del self._members[component]
                self._events.set(component, math.inf)
            for port in component.model.ports:
                self.dsRemovePort(port)

    def dsRemovePort(self, port: Any) -> None:
        for side, other_side in (("inline", "outline"), ("outline", "inline")):
            for other in self._tree.get(port, side):
                self._tree.get(other, other_side)[:] = [it for it in self._tree.get(other, other_side) if it != port]
            self._tree.get(port, side).clear()
        self._note_change()

    def _note_change(self, *_ports: Any) -> None:
        self._tree.forget_routes()
        self.is_restructured = True

    dsConnectPorts = dsDisconnectPorts = _note_change


def _translated(value: Any, functions: Iterable[Callable[[Any], Any]]) -> Any:
    for z in functions:
        value = z(copy.deepcopy(value))
    return value


def _child_towards(coupled: Component, atomic: Component) -> Component:
    while atomic.parent is not coupled and atomic.parent is not None:
        atomic = atomic.parent
    return atomic
