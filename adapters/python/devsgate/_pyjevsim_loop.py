"""Steps a script's SysExecutor by the engine's own loop, where that loop is not Parallel DEVS.

Version 1, and every version within a StructuralModel, delivers a message while its sender is still in its output step.
So all of a round happens in `emit`.
"""

import heapq
import math
from collections.abc import Collection

from ._drivers import Bag
from ._pyjevsim_tree import IS_VERSION_1, Hierarchy
from ._stepper import Experiment, Output, Stepper, Termination
from ._tree import Component


class Engine(Stepper):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None) -> None:
        super().__init__(experiment, members)
        assert isinstance(experiment.tree, Hierarchy)
        self._tree, self._system = experiment.tree, experiment.simulator
        mode = self._system.ex_mode.name
        #: Whether the clock moves by the time resolution, or else to the next event.
        self._has_ticks = mode == "R_TIME" or (IS_VERSION_1 and mode == "V_TIME")
        self._sent: list[Output] = []
        self._has_exited = False

    def start(self) -> None:
        self._tree.observe(self._on_output, self._on_transition)
        self._system.init_sim()

    def _on_output(self, output: Output) -> None:
        self._sent.append(output)
        if self.recorder:
            self.recorder.output(output.source, output.port, output.message)

    def _on_transition(self, atomic: Component) -> None:
        if self.recorder:
            self.recorder.states([atomic])

    def next_time(self, termination: Termination) -> float:
        system = self._system
        times = [*system.waiting_obj_map, *(time for time, _ in system.input_event_queue[:1])]
        if IS_VERSION_1:
            times += (executor.get_req_time() for executor in system.min_schedule_item)
        else:
            times.append(system.min_schedule_item.peek_time(math.inf))
        due, time = min(times, default=math.inf), system.global_time
        while time < due < math.inf:
            time = time + system.time_resolution if self._has_ticks else due
        return math.inf if due == math.inf or time > termination.last else time

    def emit(self, time: float) -> list[Output]:
        system = self._system
        # With this target the engine doesn't jump ahead, past the time of an input that may yet come.
        system.global_time = system.target_time = time
        self._sent.clear()
        try:
            system.destroy_active_entity()
            system.schedule()
        except SystemExit as request:
            if request.code:
                raise
            self._has_exited = True
        return []

    def leaving(self, sent: list[Output]) -> Bag:
        return self._tree.leaving(self._sent)

    def transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        for port, value in inputs:
            heapq.heappush(self._system.input_event_queue, (time, self._tree.message_of(value, None, port)))

    def is_stopped(self) -> bool:
        return self._has_exited or bool(self._system.is_terminated())
