"""Two xdevs models that send each other a value at every step. As a program, it runs so many steps in xdevs alone."""

import sys
import time

from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator


class Worker(Atomic):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.step, self.heard, self.said = 1, Port(int, "in"), Port(int, "out")
        self.add_in_port(self.heard)
        self.add_out_port(self.said)

    def initialize(self) -> None:
        self.hold_in("working", 1)

    def lambdaf(self) -> None:
        self.said.add(self.step)

    def deltint(self) -> None:
        """A millisecond of the processor's time."""
        end = time.thread_time() + 0.001
        while time.thread_time() < end:
            sum(range(200))

    def deltext(self, elapsed: float) -> None:
        self.step = self.heard.get() + 1

    def exit(self) -> None:
        pass


class Busy(Coupled):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.a, b, out = Worker("a"), Worker("b"), Port(int, "out")
        self.add_out_port(out)
        self.add_component(self.a)
        self.add_component(b)
        self.add_coupling(self.a.said, b.heard)
        self.add_coupling(b.said, self.a.heard)
        self.add_coupling(self.a.said, out)


if __name__ == "__main__":
    steps, busy = int(sys.argv[1]), Busy("busy")
    coordinator = Coordinator(busy)
    coordinator.initialize()
    coordinator.simulate(steps)
    if busy.a.step != steps + 1:
        sys.exit(f"error: the next step is {busy.a.step}")
