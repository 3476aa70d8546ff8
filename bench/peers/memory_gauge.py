"""A model that emits how much memory its process has."""

import math
from pathlib import Path


class Gauge:
    outputs = ("mib",)

    def __init__(self) -> None:
        self.advance = 1.0

    def time_advance(self) -> float:
        return self.advance

    def output(self) -> dict[str, float]:
        """The proportional set size, in which a page that processes share is divided among them."""
        return {"mib": int(Path("/proc/self/smaps_rollup").read_text().partition("Pss:")[2].split()[0]) / 1024}

    def internal(self) -> None:
        self.advance = math.inf

    def external(self, elapsed: float, inputs: object) -> None:
        pass
