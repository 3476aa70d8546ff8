"""An engine's model, all in this process."""

import math
from collections.abc import Collection
from typing import Any

from ._drivers import Bag, Driver
from ._recorder import Recorder
from ._stepper import Experiment, Output, Termination, stepper_of
from ._tree import Component

_ENDLESS = Termination()


class EngineDriver(Driver):
    def __init__(self, experiment: Experiment, members: Collection[Component] | None = None) -> None:
        self.experiment, self._members = experiment, members
        self._top = experiment.tree.top
        self.inputs, self.outputs = dict(self._top.inputs), dict(self._top.outputs)
        #: Whether to stop where the script would, rather than at the run's stop time.
        self.follows_script = False
        #: Whether a row is named by its path alone, as in a script, or after the model that it is inside.
        self.names_by_path = False
        self._name = self._top.path
        self._recorder: Recorder | None = None
        self._rounds = 0
        self._has_exited = False
        self._is_over = False
        self._sent: list[Output] = []
        self._next = math.inf

    def configure(self, name: str, trace: str | None, is_classic: bool) -> None:
        self._name = name
        if trace:
            self._recorder = Recorder(self.experiment.tree, self._row_name, with_states=trace == "states")
        if is_classic and self.experiment.simulator is None:
            self.experiment.is_classic = True

    def _row_name(self, component: Component) -> str:
        if self.names_by_path:
            return component.path
        return self._name if component is self._top else f"{self._name}.{component.path}"

    def initialize(self) -> None:
        self._stepper = stepper_of(self.experiment, self._members)
        self._stepper.recorder = self._recorder
        self._stepper.start()
        self._end_round()

    def schedule(self) -> float:
        return self._next

    def output(self) -> Bag:
        try:
            self._emit(self._next)
            return self._stepper.leaving(self._sent)
        except SystemExit as request:
            self._exit(request)
            return []

    def internal(self, inputs: Bag) -> None:
        self._transition(self._next, True, self._sent, inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        self._transition(self._not_after_next(time), False, [], inputs)

    def _not_after_next(self, time: float) -> float:
        """The gateway's time is rounded, so it may differ from the model's own in the last digits."""
        return time if time <= self._next else math.nextafter(self._next, -math.inf)

    def observed(self, call: str) -> dict[str, Any]:
        return self._recorder.take() if self._recorder else {}

    def finish(self) -> None:
        self._stepper.finish()

    def _emit(self, time: float) -> None:
        self._sent = self._stepper.emit(time)
        if self._recorder:
            for source, port, message, _ in self._sent:
                # The gateway has the top model's rows already.
                if source is not self._top:
                    self._recorder.output(source, port, message)

    def _transition(self, time: float, is_imminent: bool, sent: list[Output], inputs: Bag) -> None:
        self._rounds += 1
        try:
            if not (self._has_exited or self._is_over):
                self._stepper.transition(time, is_imminent, sent, inputs)
        except SystemExit as request:
            self._exit(request)
        self._end_round()

    def _end_round(self) -> None:
        if self._recorder and self._recorder.with_states and not self._has_exited:
            self._recorder.states(dict.fromkeys(self._stepper.changed))
        self._stepper.changed.clear()
        termination = self.experiment.termination if self.follows_script else _ENDLESS
        is_counted_out = termination.rounds is not None and self._rounds >= termination.rounds
        self._is_over = is_counted_out or self._has_exited or self._stepper.is_stopped()
        self._next = math.inf if self._is_over else self._stepper.next_time(termination)

    def _exit(self, request: SystemExit) -> None:
        """A script's model may end its simulation by exiting with status 0."""
        if request.code or not self.names_by_path or self._members is not None:
            raise request
        self._has_exited = True
