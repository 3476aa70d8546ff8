"""Steps pyjevsim models by Parallel DEVS, as version 2 does its executor's entities.

The engine's loop can't stop between output and transition, and visits simultaneous models in the order of their
addresses. This one keeps the order of declaration, so a trace is the same in every process.
"""

import heapq
import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

from pyjevsim import ExecutionType, SysExecutor
from pyjevsim.behavior_executor import BehaviorExecutor
from pyjevsim.message_deliverer import MessageDeliverer

from ._drivers import Bag, check_schedule
from ._errors import ModelError
from ._pyjevsim_tree import Hierarchy, core_model
from ._stepper import EventList, Experiment, Output, Stepper, Termination
from ._tree import Component, inside, listed

#: Before version 2.1 a queued event has a round of its own, ahead of the models that are due.
_QUEUE_COMES_FIRST = not hasattr(SysExecutor, "_run_instant")


class Engine(Stepper):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        super().__init__(experiment, members)
        assert isinstance(experiment.tree, Hierarchy)
        tree = self._tree = experiment.tree
        self._system = tree.top.model if isinstance(tree.top.model, SysExecutor) else None
        self._foreign = set() if members is None else set(tree.atomics()).difference(members)
        self._known = 0
        self._events, self._creations = EventList(), EventList()
        self._destruct_times: dict[Component, float] = {}
        self._executors: dict[Component, Any] = {}
        self._imminent: list[Component] = []
        self._queued: list[Any] = []
        self._now = 0.0
        self._has_new_couplings = False
        #: In real time the engine's clock moves in ticks. This is the first that has had no round.
        self._tick = 0.0 if experiment.simulator and experiment.simulator.ex_mode == ExecutionType.R_TIME else None
        if self._system:
            self._follow_changes(self._system)

    def _follow_changes(self, system: Any) -> None:
        def noting(method: Callable[..., Any]) -> Callable[..., Any]:
            def noted(*arguments: Any, **named: Any) -> Any:
                self._has_new_couplings = True
                return method(*arguments, **named)

            return noted

        def checking(method: Callable[..., Any]) -> Callable[..., Any]:
            def checked(_port: str, *arguments: Any, **named: Any) -> Any:
                self._require_local(self._tree.receivers(self._tree.top, _port, is_input=True), "queues an event for")
                return method(_port, *arguments, **named)

            return checked

        for name in ("register_entity", "coupling_relation", "remove_relation", "reset_relation"):
            setattr(system, name, noting(getattr(system, name)))
        for name in ("insert_external_event", "insert_custom_external_event"):
            setattr(system, name, checking(getattr(system, name)))
        system.destory_entity = self._destroy

    def _require_local(self, components: Iterable[Component], action: str) -> None:
        if foreign := self._foreign.intersection(components):
            raise ModelError(f"a model {action} {listed(foreign)}, in another domain: a change can't cross domains")

    def _destroy(self, executors: list[Any]) -> None:
        self._take_in_changes()
        for component in (part for executor in executors for part in inside(self._tree[core_model(executor)])):
            self._require_local([component], "removes")
            self._destruct_times[component] = self._now
            self._events.set(component, math.inf)
            self._creations.set(component, math.inf)

    def start(self) -> None:
        self._schedule_creations()
        self._begin_round(0.0)

    def _schedule_creations(self) -> None:
        for atomic in self._tree.components[self._known :]:
            if atomic.children is None and atomic not in self._foreign:
                create_time, self._destruct_times[atomic] = self._lifetime(atomic)
                self._creations.set(atomic, max(create_time, self._now))
        self._known = len(self._tree.components)

    def _lifetime(self, component: Component) -> tuple[float, float]:
        if self._system is None:
            return 0.0, math.inf
        while component.parent and component.parent.parent:
            component = component.parent
        executor = self._system.product_port_map[component.model]
        return executor.get_create_time(), executor.get_destruct_time()

    def _begin_round(self, time: float) -> None:
        self._now = max(time, self._now)
        if self._system:
            self._system.global_time = self._now
        while self._creations.first()[0] <= self._now:
            atomic = self._creations.pop()
            self._executors[atomic] = BehaviorExecutor(0, math.inf, "default", atomic.model, None)
            self._reschedule(atomic)

    def next_time(self, termination: Termination) -> float:
        queue = self._system.input_event_queue if self._system else ()
        time = min(self._events.first()[0], self._creations.first()[0], queue[0][0] if queue else math.inf)
        if self._tick is not None and time < math.inf:
            due, time = time, self._tick
            while time < due:
                time += self.experiment.simulator.time_resolution
        return math.inf if time > termination.last else max(time, self._now)

    def emit(self, time: float) -> list[Output]:
        self._begin_round(time)
        queue = self._system.input_event_queue if self._system else []
        while queue and queue[0][0] <= time:
            self._queued.append(heapq.heappop(queue)[1])
            if _QUEUE_COMES_FIRST:
                return []
        while self._events.first()[0] <= time:
            self._imminent.append(self._events.pop())
        self._imminent.sort(key=lambda atomic: atomic.index)
        sent = []
        for atomic in self._imminent:
            deliverer = MessageDeliverer()
            self._executors[atomic].output(deliverer)
            sent += [Output(atomic, message.get_dst(), message) for message in deliverer.get_contents()]
        self._take_in_changes()
        return sent

    def leaving(self, sent: list[Output]) -> Bag:
        tree = self._tree
        for source, port, _, _ in sent:
            if source is tree.top and port not in source.outputs:
                raise ModelError(f"it emits on `{port}`, which was never passed to insert_output_port")
        return tree.leaving(sent)

    def transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        self._begin_round(time)
        tree, imminent, self._imminent = self._tree, set(self._imminent), []
        outside = [*self._queued, *(tree.message_of(value, None, port) for port, value in inputs)]
        ends_tick = not (_QUEUE_COMES_FIRST and self._queued)
        self._queued.clear()
        messages = [((tree.top, message.get_dst(), True), message) for message in outside]
        bags: dict[Component, list[tuple[str, Any]]] = {atomic: [] for atomic in imminent}
        for port, message in messages + [((it.source, it.port, False), it.message) for it in sent]:
            for receiver, name, is_input in tree.ends(port):
                if is_input and receiver in self._executors and self._now < self._destruct_times[receiver]:
                    bags.setdefault(receiver, []).append((name, message))
        affected = sorted(bags, key=lambda atomic: atomic.index)
        for atomic in affected:
            executor, bag = self._executors[atomic], bags[atomic]
            if atomic not in imminent:
                for name, message in bag:
                    executor.ext_trans(name, message)
            elif bag:
                executor.con_trans(bag)
            else:
                executor.int_trans()
        for atomic in affected:
            self._reschedule(atomic)
        self._take_in_changes()
        if self._tick is not None:
            self._tick = self._now + (self.experiment.simulator.time_resolution if ends_tick else 0)

    def is_stopped(self) -> bool:
        return self._system is not None and bool(self._system.is_terminated())

    def _take_in_changes(self) -> None:
        if self._has_new_couplings:
            self._has_new_couplings, self.is_restructured = False, True
            self._tree.relink()
            self._schedule_creations()

    def _reschedule(self, atomic: Component) -> None:
        self._executors[atomic].set_req_time(self._now)
        time = float(self._executors[atomic].get_req_time())
        check_schedule(atomic.path, self._now, time)
        self._events.set(atomic, time if time < self._destruct_times[atomic] else math.inf)
        self.changed.append(atomic)
