from collections.abc import Mapping

import devsgate


class Tank(devsgate.TimeStepped):
    step_size = 1
    inputs = ("inflow",)
    outputs = ("level",)

    def __init__(self, leak: float, level: float = 16) -> None:
        self.leak, self.level = leak, level

    def step(self, time: float, inputs: Mapping[str, float]) -> dict[str, float]:
        self.level += (inputs.get("inflow", 0) - self.leak * self.level) * self.step_size
        return {"level": self.level}
