"""PythonPDEVS models. Version 2.2 spells attributes `likeThis` and 2.4 `like_this`.

The engine's loop can't stop between output and transition. This one calls the models in the same order, with the same
clock: a time rounded to a millionth, and an age that counts the rounds at that time.
"""

import copy
import math
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ._drivers import Bag, Ports, check_schedule
from ._errors import ModelError, warn
from ._pypdevs_tracers import Tracers
from ._stepper import Agenda, Ending, Experiment, Sent, Stepper
from ._tree import Component, End, Tree, UniqueNames, inside, listed

_DIGITS = 6
_AS_CLASSIC = "for Classic DEVS call `setClassicDEVS()` in a script, give `--classic`, or use the scheme `Classic`"
_OLD_SPELLING = {
    "component_set": "componentSet",
    "full_name": "fullName",
    "host_DEVS": "hostDEVS",
    "inline": "inLine",
    "msg_copy": "msgCopy",
    "my_input": "myInput",
    "my_output": "myOutput",
    "outline": "outLine",
    "time_last": "timeLast",
    "time_next": "timeNext",
    "z_functions": "zFunctions",
}
_OTHER_WIRING = """name parent IPorts OPorts ports location old_states oldStates memo server model_id relocatable
    select_hierarchy selectHierarchy last_read_time lastReadTime listeners"""

Clock = tuple[float, int]
#: A port that a value reaches in the end, and the Z functions on the way.
Route = tuple[Any, tuple[Callable[[Any], Any], ...]]


class Hierarchy(Tree):
    WIRING = frozenset([*_OLD_SPELLING, *_OLD_SPELLING.values(), *_OTHER_WIRING.split()])

    def __init__(self, model: Any) -> None:
        self.is_old = hasattr(model, "timeLast")
        self.base = next(base for base in type(model).__mro__ if base.__name__ == "BaseDEVS")
        self._names: dict[Any, str] = {}
        self._ports: dict[tuple[int, str, bool], Any] = {}
        self._routes: dict[Any, list[Route]] = {}
        self._atomic_count = 0
        super().__init__(model)

    def spelled(self, attribute: str) -> str:
        return _OLD_SPELLING[attribute] if self.is_old else attribute

    def get(self, owner: Any, attribute: str, default: Any = None) -> Any:
        return getattr(owner, self.spelled(attribute), default)

    def name_of(self, model: Any) -> object:
        return model.name

    def children_of(self, model: Any) -> list[Any] | None:
        # The engine flattens a model by adding its components' components to this list.
        children = self.get(model, "component_set")
        return None if children is None else [child for child in children if child.parent is model]

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        for ports, is_input in ((model.IPorts, True), (model.OPorts, False)):
            names = UniqueNames()
            for port in ports:
                self._names[port] = str(port.name) if not self.components else names.claim(str(port.name))
                self._ports[id(model), self._names[port], is_input] = port
        return dict.fromkeys(map(self.port_name, model.IPorts)), dict.fromkeys(map(self.port_name, model.OPorts))

    def add(self, model: Any, parent: Component | None) -> Component:
        """Gives a model the name and the number that the engine would."""
        is_atomic = self.children_of(model) is None
        if is_atomic:
            model.model_id, self._atomic_count = self._atomic_count, self._atomic_count + 1
        name = model.name if model.name is not None else model.model_id if is_atomic else type(model).__name__
        prefix = self.get(parent.model, "full_name") + "." if parent else ""
        setattr(model, self.spelled("full_name"), f"{prefix}{name}")
        return super().add(model, parent)

    def port_name(self, port: Any) -> str:
        name = self._names.get(port)
        if name is None:
            name = self._names[port] = str(port.name)
            host = self.get(port, "host_DEVS")
            self._ports[id(host), name, port in host.IPorts] = port
        return name

    def port(self, component: Component, name: str, *, is_input: bool = False) -> Any:
        return self._ports[id(component.model), name, is_input]

    def host(self, port: Any) -> Component:
        return self[self.get(port, "host_DEVS")]

    def couplings(self, coupled: Component) -> Iterator[tuple[End, End]]:
        for source in [*coupled.model.IPorts, *(port for it in coupled.children or () for port in it.model.OPorts)]:
            for target in dict.fromkeys(self.get(source, "outline")):
                yield (self.host(source), self.port_name(source)), (self.host(target), self.port_name(target))

    def receivers(self, source: Component, port: str, *, is_input: bool = False) -> list[Component]:
        return [self.host(target) for target, _ in self.routes(self.port(source, port, is_input=is_input))]

    def routes(self, source: Any) -> list[Route]:
        """Breadth first, and a link that is given twice counts once, as in the engine."""
        if source not in self._routes:
            routes = self._routes[source] = []
            is_own_end = self.host(source) is self.top and self._is_end(source)
            pending: list[Route] = [(source, ())] if is_own_end else list(self._next_steps((source, ())))
            for route in pending:
                if not self._is_end(route[0]):
                    steps = list(self._next_steps(route))
                    pending += steps
                    routes += (step for step in steps if self._is_end(step[0]))
                elif all(route[0] is not known for known, _ in routes):
                    routes.append(route)
        return self._routes[source]

    def forget_routes(self) -> None:
        self._routes.clear()

    def _is_end(self, port: Any) -> bool:
        host = self.host(port)
        return host.children is None or (host is self.top and port in host.model.OPorts)

    def _next_steps(self, route: Route) -> Iterator[Route]:
        port, functions = route
        for target in self.get(port, "outline"):
            z = self.get(port, "z_functions", {}).get(target)
            yield target, (*functions, z) if z else functions

    def is_engines(self, kind: type) -> bool:
        package = self.base.__module__.rpartition(".")[0]
        return kind.__module__.startswith(package + ".") if package else kind.__module__ == self.base.__module__

    def state_of(self, atomic: Component) -> object:
        return atomic.model.state

    def overrides(self, component: Component, method: str) -> bool:
        owner = next((base for base in type(component.model).__mro__ if method in vars(base)), None)
        return method in vars(component.model) or (owner is not None and not self.is_engines(owner))

    def select(self, coupled: Component, candidates: Iterable[Component]) -> Component | None:
        """Asks a coupled model to break a tie, as the engine does."""
        ordered = sorted((it.model for it in candidates), key=lambda model: self.get(model, "full_name"))
        return self.find(coupled.model.select(ordered))

    def engine_module(self, name: str) -> Any:
        """Imports one of the engine's other modules."""
        name = ".".join([*self.base.__module__.split(".")[:-1], name])
        __import__(name)
        return sys.modules[name]


class Engine(Stepper):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        super().__init__(experiment, members)
        assert isinstance(experiment.tree, Hierarchy)
        tree = self._tree = experiment.tree
        self._members = dict.fromkeys(tree.atomics() if members is None else members)
        self._is_classic = experiment.is_classic
        self._last_of, self._next_of = tree.spelled("time_last"), tree.spelled("time_next")
        self._agenda = Agenda()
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

    def next_time(self, ending: Ending) -> float:
        time, age = self._agenda.first()
        if time > ending.last or (ending.condition and ending.condition(self._clock, (time, age))):
            return math.inf
        # An input from another model may have set the clock to a time that is not round.
        return self._clock[0] if time <= self._clock[0] else max(self._clock[0], round(time, _DIGITS))

    def emit(self, time: float) -> list[Sent]:
        self._clock = (time, self._agenda.first()[1])
        latest, self._imminent = max(time, self._agenda.first()[0]), []
        while (first := self._agenda.first())[1] == self._clock[1] and (
            first[0] <= latest or first[0] - time < 10.0**-_DIGITS
        ):
            self._imminent.append(self._agenda.pop())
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

    def _outputs(self, atomic: Component) -> Iterator[Sent]:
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
                yield Sent(atomic, self._tree.port_name(port), value, getattr(model, self._next_of)[0])

    def leaving(self, sent: list[Sent]) -> Bag:
        tree = self._tree
        return [
            (tree.port_name(port), _translated(value, functions))
            for source, name, value, _ in (sent if tree.top.outputs else ())
            for port, functions in tree.routes(tree.port(source, name))
            if tree.host(port) is tree.top
        ]

    def transition(self, time: float, is_imminent: bool, sent: list[Sent], inputs: Bag) -> None:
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
        first, age = self._agenda.first()
        if abs(first - time) < 10.0**-_DIGITS and self._is_classic:
            self._clock = (time, age - 1)
        else:
            self._clock = (time, self._clock[1] + 1 if time == self._clock[0] else 1)

    def _round(self, sent: list[Sent], inputs: Bag) -> None:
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
        self._agenda.set(atomic, *clock)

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
                self._agenda.set(component, math.inf)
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
