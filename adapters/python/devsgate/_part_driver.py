"""One part of a split model: the atomic models that run here, with the others' outputs put in as if they were here."""

import copy
import math
from collections import deque
from typing import Any, NamedTuple

from ._drivers import Bag
from ._engine_driver import EngineDriver
from ._errors import ModelError, take_warnings, warn
from ._split import WARNINGS, Part, Split, stamp_from, stamp_to
from ._split_warnings import Monitor
from ._stepper import Output, in_order
from ._tree import listed


class Stamp(NamedTuple):
    """A round of the engine. The gateway's nanoseconds can't tell 0.3 from 0.30000000000000004, and the engine can."""

    time: float
    #: Counts the rounds at that time. In Classic DEVS the gateway keeps them in order, and it is always 0.
    age: int


_NEVER = Stamp(math.inf, 0)


class PartDriver(EngineDriver):
    def __init__(self, split: Split, part: Part, monitor: Monitor) -> None:
        super().__init__(split.experiment, set(part.members))
        self._split, self._part, self._monitor = split, part, monitor
        self._is_classic = split.experiment.is_classic
        self.inputs, self.outputs = dict(part.inputs), dict(part.outputs)
        self._stamp_ports = {stamp_from(other) for other in split.parts if part in other.influencees}
        self._last = Stamp(0.0, 0)
        self._is_imminent = False
        #: What has come for rounds that are still ahead.
        self._pending: dict[Stamp, list[Output]] = {}
        #: Outputs for the gateway's next round.
        self._held: Bag = []
        self._sends_warnings = False

    def join(self, inputs: list[str] | None, outputs: list[str] | None, until: float) -> None:
        self._sends_warnings = WARNINGS in (outputs or ())

    def initialize(self) -> None:
        super().initialize()
        self._monitor.start()

    def schedule(self) -> float:
        return self._last.time if self._held else max(self._last.time, self._due().time)

    def _own(self) -> Stamp:
        return self._stamp_at(self._next)

    def _stamp_at(self, time: float) -> Stamp:
        if self._is_classic:
            return Stamp(time, 0)
        return Stamp(time, 1) if time > self._last.time else Stamp(self._last.time, self._last.age + 1)

    def _due(self) -> Stamp:
        return min([self._own(), *self._pending])

    def output(self) -> Bag:
        stamp = self._own()
        self._is_imminent = stamp == self._due() and stamp.time == self.schedule()
        bag, self._held, self._sent = self._held, [], []
        if not self._is_imminent:
            return bag
        self._emit(self._next)
        tree = self.experiment.tree
        if self._split.collector is None:
            bag += self._stepper.leaving(self._sent)
        orders: dict[Part, list[float]] = {it: [] for it in self._part.influencees} if self._split.counts_rounds else {}
        for sent in self._sent:
            if cut_port := self._split.cut_ports.get(sent[:2]):
                bag.append((cut_port.name, tree.value_of(sent.message)))
                self._monitor.sent(sent, is_copied=self._stepper.copies_messages)
                for part in cut_port.parts:
                    orders.setdefault(part, []).extend((cut_port.number, sent.due))
        return bag + [(stamp_to(part), [*stamp, *order]) for part, order in orders.items()] + self._warnings()

    def _warnings(self) -> Bag:
        return [(WARNINGS, text) for text in take_warnings()] if self._sends_warnings else []

    def internal(self, inputs: Bag) -> None:
        self._receive(self._last.time, inputs)

    def external(self, elapsed: float, time: float, inputs: Bag) -> None:
        self._is_imminent, self._sent = False, []
        self._receive(self._not_after_next(time), inputs)

    def _receive(self, time: float, bag: Bag) -> None:
        outside = self._sort(bag)
        own, first = self._own(), min(self._pending, default=_NEVER)
        if self._is_imminent:
            self._round(own, outside)
        elif self._pending and (first < own or self._is_classic):
            self._round(min(first, own), outside)
        elif outside:
            self._round(self._stamp_at(time), outside)
        self._held += self._warnings()

    def _sort(self, bag: Bag) -> Bag:
        """Files the other parts' values by round, and gives those that came from outside the top model."""
        tree, values = self.experiment.tree, dict[str, deque[Any]]()
        for port, value in bag:
            values.setdefault(port, deque()).append(value)
        for port, (time, age, *order) in (it for it in bag if it[0] in self._stamp_ports):
            pending = self._pending.setdefault(Stamp(float(time), int(age)), [])
            for number, due in zip(order[::2], order[1::2], strict=True):
                cut_port = self._split.numbered[int(number)]
                if not values.get(cut_port.name):
                    raise ModelError(f"the stamp on `{port}` lists a value for `{cut_port.name}`, which did not come")
                message = tree.message_of(values[cut_port.name].popleft(), *cut_port.source)
                pending.append(Output(*cut_port.source, message, due))
                if not self._stepper.copies_messages:
                    self._monitor.received(pending[-1])
        return [(port, value) for port, value in bag if port in self._top.inputs]

    def _round(self, now: Stamp, outside: Bag) -> None:
        foreign: list[Output] = []
        for stamp in [it for it in sorted(self._pending) if it <= now or self._is_classic]:
            arrived = self._pending.pop(stamp)
            if arrived and not self._is_classic and (stamp < now or stamp <= self._last):
                self._warn_of_tie(stamp, max(now, self._last), arrived)
            foreign += arrived
        self._last = max(now, self._last)
        sent = in_order(self._sent + foreign) if foreign else self._sent
        if self._split.collector is self._part:
            self._held += copy.deepcopy(self._stepper.leaving(sent))
        self._transition(self._next if self._is_imminent else self._last.time, self._is_imminent, sent, outside)
        if self._stepper.is_restructured:
            self._stepper.is_restructured = False
            self._split.check_change(self._part)
        if self._stepper.is_stopped():
            raise ModelError("a model stops the engine, which can't stop the other domains: run it whole")
        self._monitor.end_round()

    def _warn_of_tie(self, stamp: Stamp, now: Stamp, arrived: list[Output]) -> None:
        receivers = [it for sent in arrived for it in self._split.receivers(sent[:2]) if it in self._part.members]
        if receivers and self._monitor.is_first("tie"):
            warn(
                f"float times tie differently when split: what {listed(it.source for it in arrived)} sends to "
                f"{listed(receivers)} at {stamp.time!r} comes too late for their domain's round at {now.time!r}, which "
                "in the engine it would precede or join; use times that floats hold exactly, or place them together"
            )

    def finish(self) -> None:
        self._monitor.finish()
        super().finish()
