from collections.abc import Mapping

import devsgate


class Decay(devsgate.Continuous):
    def __init__(self, quantum: float, rate: float = 1) -> None:
        self.state = {"x": 1.0}
        self.quantum, self.rate = quantum, rate

    def derivatives(self, state: Mapping[str, float], inputs: Mapping[str, float]) -> dict[str, float]:
        return {"x": -self.rate * state["x"]}
