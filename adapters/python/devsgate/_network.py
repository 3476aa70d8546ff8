"""Parallel DEVS over the atomic models of an engine whose own loop can't be stopped between output and transition.

Those loops also visit simultaneous models in the order of their addresses. This one keeps the order of declaration,
so a trace is the same in every process.
"""

import heapq
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from ._drivers import Bag, Driver, check_schedule

Translate = Callable[[Any], Any] | None
Links = Callable[[Any], Iterable[tuple[Hashable, Translate]]]


class Node:
    """An atomic model. Ports are whatever the engine uses as such."""

    name: str

    def start(self) -> float:
        """Gives the time of its first event."""
        raise NotImplementedError

    def output(self) -> Iterable[tuple[Hashable, Any]]:
        raise NotImplementedError

    def transition(self, time: float, imminent: bool, inputs: list[tuple[Any, Any]]) -> float:
        """Gives the time of its next event."""
        raise NotImplementedError


class Network(Driver):
    def __init__(self, nodes: list[Node], links: Links, digits: int | None = None) -> None:
        """With `digits`, the clock is rounded to so many decimals, and events closer than the last are simultaneous."""
        self._nodes, self._links, self._digits = nodes, links, digits
        #: The node that each atomic input port belongs to.
        self.receivers: dict[Hashable, int] = {}
        #: The name of each port through which values leave, and the port for each name by which they enter.
        self.exits: dict[Hashable, str] = {}
        self.entries: dict[str, Hashable] = {}
        self._now = 0.0
        self._next = [math.inf] * len(nodes)
        self._queue: list[tuple[float, int]] = []
        self._imminent: set[int] = set()
        self._bags: dict[int, list[tuple[Any, Any]]] = {}

    def initialize(self) -> None:
        for index, node in enumerate(self._nodes):
            self._reschedule(index, node.start())

    def schedule(self) -> float:
        first = self._first()
        return first if self._digits is None or first <= self._now else max(self._now, round(first, self._digits))

    def _first(self) -> float:
        queue = self._queue
        while queue and queue[0][0] != self._next[queue[0][1]]:
            heapq.heappop(queue)
        return queue[0][0] if queue else math.inf

    def output(self) -> Bag:
        earliest, time = self._first(), self.schedule()
        # A zero time advance makes a round of its own, which no later event joins.
        tolerance = 10.0**-self._digits if self._digits is not None and earliest > self._now else 0.0
        while (first := self._first()) == earliest or first - time < tolerance:
            self._imminent.add(heapq.heappop(self._queue)[1])
        self._now = time
        outputs: Bag = []
        for index in sorted(self._imminent):
            for port, value in self._nodes[index].output():
                outputs += self._route(port, value)
        return outputs

    def internal(self, inputs: Bag) -> None:
        self.transition(self._now, inputs)

    def transition(self, time: float, inputs: Bag) -> None:
        self._now = max(time, self._now)
        inner, self._bags = self._bags, {}
        for name, value in inputs:
            self._route(self.entries[name], value)
        for index in sorted(self._imminent.union(inner, self._bags)):
            bag = self._bags.get(index, []) + inner.get(index, [])
            self._reschedule(index, self._nodes[index].transition(self._now, index in self._imminent, bag))
        self._imminent.clear()
        self._bags.clear()

    def _reschedule(self, index: int, time: float) -> None:
        check_schedule(self._nodes[index].name, self._now, time)
        self._next[index] = time
        if time < math.inf:
            heapq.heappush(self._queue, (time, index))
        if len(self._queue) > 4 * len(self._nodes):
            self._queue = sorted((time, index) for index, time in enumerate(self._next) if time < math.inf)

    def _route(self, source: Hashable, sent: Any) -> Bag:
        leaving = []
        for port, value in self._reach(source, sent):
            if port in self.receivers:
                self._bags.setdefault(self.receivers[port], []).append((port, value))
            elif port in self.exits:
                leaving.append((self.exits[port], value))
        return leaving

    def _reach(self, port: Hashable, value: Any) -> Iterator[tuple[Hashable, Any]]:
        yield port, value
        for target, translate in self._links(port):
            yield from self._reach(target, translate(value) if translate else value)
