"""A counter in xdevs that emits every hundredth count, and may go wrong in its 500th transition."""

import os

from xdevs.models import Atomic, Port


class Counter(Atomic):
    def __init__(self, name, fault: str = "none", period: float = 1.0):
        super().__init__(name)
        self.fault, self.period, self.count = fault, period, 1
        self.add_out_port(Port(int, "out"))

    def initialize(self):
        self.hold_in("on", self.period)

    def lambdaf(self):
        if self.count % 100 == 0:
            self.output["out"].add(self.count)

    def deltint(self):
        if self.count == 500:
            if self.fault == "raise":
                raise ValueError("too many")
            if self.fault == "crash":
                os.kill(os.getpid(), 9)
            self.sigma = {"loop": 0, "negative": -1}.get(self.fault, self.period)
        self.count += 1

    def deltext(self, elapsed):
        pass

    def exit(self):
        print(f"{self.count - 1} transitions")
