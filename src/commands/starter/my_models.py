"""A DEVS model as a plain Python class."""

import math
from typing import ClassVar


class Machine:
    """Works through its orders one at a time. Unlike the built-in Processor, it queues those that must wait."""

    inputs: ClassVar[dict[str, type]] = {"in": float}
    outputs: ClassVar[dict[str, type]] = {"out": float}

    def __init__(self, processing_time: float) -> None:
        self.processing_time = processing_time
        self.orders: list[float] = []
        self.remaining = math.inf

    def time_advance(self) -> float:
        return self.remaining

    def output(self) -> dict[str, float]:
        return {"out": self.orders[0]}

    def internal(self) -> None:
        self.orders.pop(0)
        self.remaining = self.processing_time if self.orders else math.inf

    def external(self, elapsed: float, inputs: list[tuple[str, float]]) -> None:
        self.remaining = self.remaining - elapsed if self.orders else self.processing_time
        self.orders.extend(order for _port, order in inputs)
