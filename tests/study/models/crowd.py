"""An xdevs script whose models all draw from the generator that it seeds."""

import random

from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator


class Walker(Atomic):
    def __init__(self, name, pace=1.0):
        super().__init__(name)
        self.reach = 1.0
        self.span, self.pause = 2 * self.reach, pace
        self.out = Port(float, "out")
        self.add_out_port(self.out)

    def initialize(self):
        self.hold_in("walking", self.pause)

    def lambdaf(self):
        self.out.add(self.span * random.random())

    def deltint(self):
        pass

    def deltext(self, elapsed):
        pass

    def exit(self):
        pass


class Crowd(Coupled):
    def __init__(self, name, size=2):
        super().__init__(name)
        for number in reversed(range(size)):
            walker, port = Walker(f"w{number}", 1.0), Port(float, f"w{number}")
            self.add_component(walker)
            self.add_out_port(port)
            self.add_coupling(walker.out, port)


def pair(size):
    return Crowd("pair", size)


if __name__ == "__main__":
    print("setting out")
    random.seed(1)
    coordinator = Coordinator(Crowd("crowd"))
    coordinator.initialize()
    coordinator.simulate_time(2.5)
