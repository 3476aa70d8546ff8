"""Two clocks and a tally in xdevs. Run as a program, it prints what xdevs alone makes of them."""

import math
import sys

from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator


class Clock(Atomic):
    def __init__(self, name, period: float):
        super().__init__(name)
        self.period, self.out = period, Port(int, "out")
        self.add_out_port(self.out)

    def initialize(self):
        self.hold_in("active", self.period)

    def exit(self):
        pass

    def lambdaf(self):
        self.out.add(1)

    def deltint(self):
        pass

    def deltext(self, e):
        pass


class Tally(Clock):
    """Emits how many inputs it has had, every period."""

    def __init__(self, name, period: float):
        super().__init__(name, period)
        self.count, self.input_port = 0, Port(int, "in")
        self.add_in_port(self.input_port)

    def lambdaf(self):
        self.out.add(self.count)

    def deltint(self):
        self.hold_in("active", self.period)

    def deltext(self, e):
        self.count += len(self.input_port)
        self.continuef(e)


class Clocks(Coupled):
    def __init__(self, name, fast: float = 0.1):
        super().__init__(name)
        clock, tally, self.out = (
            Clock("fast", fast),
            Tally("slow", 0.3),
            Port(int, "out"),
        )
        self.add_out_port(self.out)
        self.add_component(clock)
        self.add_component(tally)
        self.add_coupling(clock.out, tally.input_port)
        self.add_coupling(clock.out, self.out)
        self.add_coupling(tally.out, self.out)


class Watcher(Tally):
    def deltext(self, e):
        for value in self.input_port.values:
            print(repr(self.clock.time), value)


if __name__ == "__main__":
    top, clocks, watcher = (
        Coupled("top"),
        Clocks("clocks"),
        Watcher("watcher", math.inf),
    )
    top.add_component(clocks)
    top.add_component(watcher)
    top.add_coupling(clocks.out, watcher.input_port)
    coordinator = Coordinator(top)
    watcher.clock = coordinator.clock
    coordinator.initialize()
    coordinator.simulate_time(float(sys.argv[1]) - coordinator.time_next)
