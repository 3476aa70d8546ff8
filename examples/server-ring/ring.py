"""Nodes that lend their idle servers to their neighbours in a ring, and the sources of their jobs."""

import math
import random
from collections import deque

ASK_AGAIN_AFTER = 1.0
STRATEGIES = ("none", "on-demand", "debt")


class Jobs:
    """Emits jobs at random gaps. A job is the time that it needs, from 8 to 15."""

    outputs = ("out",)

    def __init__(self, seed: int, shortest_gap: int, longest_gap: int) -> None:
        self.random = random.Random(seed)
        self.gaps = (shortest_gap, longest_gap)
        self.internal()

    def time_advance(self) -> float:
        return self.gap

    def output(self) -> list[tuple[str, object]]:
        return [("out", self.size)]

    def internal(self) -> None:
        self.gap, self.size = self.random.randint(*self.gaps), self.random.randint(8, 15)

    def external(self, elapsed: float, inputs: list[tuple[str, float]]) -> None:
        """It has no inputs."""


class Node:
    """Serves jobs in order. While one waits, the node asks both neighbours for a server.

    With the strategy `on-demand` it keeps what it is lent. With `debt` it gives a server back as soon as one is idle.
    """

    inputs = ("jobs", "from_left", "from_right")
    outputs = ("to_left", "to_right", "wait", "servers")

    def __init__(self, servers: int, strategy: str = "debt") -> None:
        if strategy not in STRATEGIES:
            raise ValueError(f"the strategy is one of {', '.join(STRATEGIES)}")
        self.strategy = strategy
        self.now = self.next_ask = 0.0
        self.idle = self.reported = servers
        self.busy_until: list[float] = []
        self.waiting: deque[tuple[float, float]] = deque()
        self.creditors: deque[str] = deque()
        self.outbox: list[tuple[str, object]] = [("servers", servers)]

    def time_advance(self) -> float:
        if self.outbox:
            return 0.0
        return min([*self.busy_until, self.next_ask if self.wants_a_server() else math.inf]) - self.now

    def output(self) -> list[tuple[str, object]]:
        return self.outbox

    def internal(self) -> None:
        self.now += self.time_advance()
        self.outbox = []
        self.idle += self.busy_until.count(self.now)
        self.busy_until = [end for end in self.busy_until if end > self.now]
        self.dispatch([])

    def external(self, elapsed: float, inputs: list[tuple[str, float | str]]) -> None:
        self.now += elapsed
        askers = []
        for port, value in inputs:
            reply = port.replace("from_", "to_")
            if port == "jobs":
                self.waiting.append((self.now, float(value)))
            elif value == "ask":
                askers.append(reply)
            else:
                self.idle += 1
                if value == "lend" and self.strategy == "debt":
                    self.creditors.append(reply)
        self.dispatch(askers)

    def wants_a_server(self) -> bool:
        return bool(self.waiting) and self.strategy != "none"

    def dispatch(self, askers: list[str]) -> None:
        """Idle servers go to the node's own jobs, then to its creditors, then to the neighbours that ask."""
        while self.idle and self.waiting:
            arrival, size = self.waiting.popleft()
            self.idle -= 1
            self.busy_until.append(self.now + size)
            self.outbox.append(("wait", self.now - arrival))
        while self.idle and (self.creditors or askers):
            self.idle -= 1
            self.outbox.append((self.creditors.popleft(), "return") if self.creditors else (askers.pop(0), "lend"))
        if self.wants_a_server() and self.now >= self.next_ask:
            self.next_ask = self.now + ASK_AGAIN_AFTER
            self.outbox += [("to_left", "ask"), ("to_right", "ask")]
        if (servers := self.idle + len(self.busy_until)) != self.reported:
            self.reported = servers
            self.outbox.append(("servers", servers))
