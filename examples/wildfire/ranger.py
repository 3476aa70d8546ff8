"""The model that steers the fire."""

import math
from typing import ClassVar

FIRE, FIREBREAK = 1.0, 3.0


class Ranger:
    """Has a firebreak dug, `response` seconds after the lookout first sees fire."""

    inputs: ClassVar[dict[str, type]] = {"sighting": float}
    outputs: ClassVar[dict[str, type]] = {"dig": float}

    def __init__(self, response: float) -> None:
        self.response = response
        self.is_alerted = False
        self.remaining = math.inf

    def time_advance(self) -> float:
        return self.remaining

    def output(self) -> dict[str, float]:
        return {"dig": FIREBREAK}

    def internal(self) -> None:
        self.remaining = math.inf

    def external(self, elapsed: float, inputs: list[tuple[str, float]]) -> None:
        self.remaining -= elapsed
        if not self.is_alerted and any(value == FIRE for _port, value in inputs):
            self.is_alerted, self.remaining = True, self.response
