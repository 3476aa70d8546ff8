"""Nodes that lend their idle servers to their neighbours in a ring, and the sources of their jobs."""

import math
import random
from collections import deque

ASK_AGAIN_AFTER = 1.0
TOKEN_RESTS_FOR = 1.0
STRATEGIES = ("none", "on-demand", "debt", "on-demand+token", "debt+token")


class Jobs:
    """Emits jobs at random gaps. A job is the time that it needs, from 8 to 15."""

    outputs: tuple[str, ...] = ("out",)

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


class Overload(Jobs):
    """Gives each of its jobs to a random node."""

    def __init__(self, seed: int, shortest_gap: int, longest_gap: int, nodes: int) -> None:
        self.outputs = tuple(f"node{number}" for number in range(nodes))
        super().__init__(seed, shortest_gap, longest_gap)

    def output(self) -> list[tuple[str, object]]:
        return [(self.node, self.size)]

    def internal(self) -> None:
        super().internal()
        self.node = self.random.choice(self.outputs)


class Statistics:
    """Emits the mean of its inputs, once."""

    inputs, outputs = ("in",), ("mean",)

    def __init__(self, at: float) -> None:
        self.left, self.total, self.count = float(at), 0.0, 0

    def time_advance(self) -> float:
        return self.left

    def output(self) -> list[tuple[str, object]]:
        return [("mean", round(self.total / self.count, 2))] if self.count else []

    def internal(self) -> None:
        self.left = math.inf

    def external(self, elapsed: float, inputs: list[tuple[str, float]]) -> None:
        self.left -= elapsed
        self.total += sum(value for _, value in inputs)
        self.count += len(inputs)


class Node:
    """Serves jobs in order. While one waits, the node asks both neighbours for a server.

    With the strategy `on-demand` it keeps what it is lent. With `debt` it gives a server back as soon as one is idle.

    One node may have an `extra` server. With `+token` that one goes round the ring, and serves a job wherever one waits.
    Its message names the node that last used it. It rests when it comes back there, or it would circle in no time.
    """

    inputs = ("jobs", "from_left", "from_right")
    outputs = ("to_left", "to_right", "wait", "servers")

    def __init__(self, servers: int, strategy: str = "debt", extra: int = 0, name: str = "") -> None:
        if strategy not in STRATEGIES:
            raise ValueError(f"the strategy is one of {', '.join(STRATEGIES)}")
        self.strategy, _, token = strategy.partition("+")
        self.own_token = f"token {name}"
        self.token_leaves = 0.0 if extra and token else math.inf
        servers += 0 if token else extra
        self.now = self.next_ask = 0.0
        self.idle = self.reported = servers
        self.busy_until: list[float] = []
        self.waiting: deque[tuple[float, float]] = deque()
        self.creditors: deque[str] = deque()
        self.outbox: list[tuple[str, object]] = [("servers", servers)]

    def time_advance(self) -> float:
        if self.outbox:
            return 0.0
        next_ask = self.next_ask if self.wants_a_server() else math.inf
        return min([*self.busy_until, next_ask, self.token_leaves]) - self.now

    def output(self) -> list[tuple[str, object]]:
        return self.outbox

    def internal(self) -> None:
        self.now += self.time_advance()
        self.outbox = []
        self.idle += self.busy_until.count(self.now)
        self.busy_until = [end for end in self.busy_until if end > self.now]
        if self.token_leaves == self.now:
            self.token_leaves = math.inf
            self.outbox.append(("to_right", self.own_token))
        self.dispatch([])

    def external(self, elapsed: float, inputs: list[tuple[str, float | str]]) -> None:
        self.now += elapsed
        self.waiting += [(self.now, float(value)) for port, value in inputs if port == "jobs"]
        messages = [(port.replace("from_", "to_"), str(value)) for port, value in inputs if port != "jobs"]
        tokens = [message for _, message in messages if message.startswith("token")]
        is_token_used = bool(tokens) and self.take_token(tokens[0])
        for reply, message in messages:
            if message == "lend" and is_token_used and len(self.waiting) <= self.idle:
                self.outbox.append((reply, "return"))
            elif message in ("lend", "return"):
                self.idle += 1
                if message == "lend" and self.strategy == "debt":
                    self.creditors.append(reply)
        self.dispatch([reply for reply, message in messages if message == "ask"])

    def take_token(self, token: str) -> bool:
        """Uses the token, rests it or passes it on. Tells whether it is used."""
        if len(self.waiting) > self.idle:
            self.token_leaves = self.start_job()
            return True
        if token == self.own_token:
            self.token_leaves = self.now + TOKEN_RESTS_FOR
        else:
            self.outbox.append(("to_right", token))
        return False

    def start_job(self) -> float:
        """Gives the time at which it will be done."""
        arrival, size = self.waiting.popleft()
        self.outbox.append(("wait", self.now - arrival))
        return self.now + size

    def wants_a_server(self) -> bool:
        return bool(self.waiting) and self.strategy != "none"

    def dispatch(self, askers: list[str]) -> None:
        """Idle servers go to the node's own jobs, then to its creditors, then to the neighbours that ask."""
        while self.idle and self.waiting:
            self.idle -= 1
            self.busy_until.append(self.start_job())
        while self.idle and (self.creditors or askers):
            self.idle -= 1
            self.outbox.append((self.creditors.popleft(), "return") if self.creditors else (askers.pop(0), "lend"))
        if self.wants_a_server() and self.now >= self.next_ask:
            self.next_ask = self.now + ASK_AGAIN_AFTER
            self.outbox += [("to_left", "ask"), ("to_right", "ask")]
        if (servers := self.idle + len(self.busy_until)) != self.reported:
            self.reported = servers
            self.outbox.append(("servers", servers))
