"""An office that hands out jobs, and counts time in seconds."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar


class Urgency(Enum):
    routine = "routine"
    rush = "rush"


@dataclass
class Job:
    job_id: int
    duration: float
    urgency: Urgency
    note: str


class Office:
    """Hands out the next job when the one before has come back."""

    inputs: ClassVar = {"back": Job}
    outputs: ClassVar = {"out": Job, "done": Job}

    def __init__(self) -> None:
        self.waiting = [Job(2, 0.25, Urgency.rush, "bolts & nuts"), Job(3, 2.0, Urgency.routine, "frame")]
        self.outbox = [("out", Job(1, 1.005, Urgency.routine, "axle"))]

    def time_advance(self) -> float:
        return 0.0 if self.outbox else math.inf

    def output(self) -> list[tuple[str, Job]]:
        return self.outbox

    def internal(self) -> None:
        self.outbox = []

    def external(self, elapsed: float, inputs: list[tuple[str, Job]]) -> None:
        self.outbox = [("done", job) for _, job in inputs]
        if self.waiting:
            self.outbox.append(("out", self.waiting.pop(0)))
