"""Two clocks and a tally in pyjevsim. Run as a program, it prints what pyjevsim alone makes of them."""

import sys

from pyjevsim import BehaviorModel, StructuralModel, SysExecutor, SysMessage


class Clock(BehaviorModel):
    def __init__(self, name, period):
        super().__init__(name)
        self.count = 1
        self.insert_state("active", period)
        self.init_state("active")
        self.insert_output_port("out")

    def output(self, deliverer):
        message = SysMessage(self.get_name(), "out")
        message.insert(self.count)
        deliverer.insert_message(message)

    def int_trans(self):
        pass

    def ext_trans(self, port, message):
        pass


class Tally(Clock):
    """Emits how many inputs it has had, every period."""

    def __init__(self, name, period):
        super().__init__(name, period)
        self.count = 0
        self.insert_input_port("in")

    def ext_trans(self, port, message):
        self.count += len(message.retrieve())
        self.cancel_rescheduling()

    def con_trans(self, bag):
        self.count += len(bag)


def wire(parent, fast, destination, port):
    clock, tally = Clock("fast", fast), Tally("slow", 0.3)
    parent.register_entity(clock)
    parent.register_entity(tally)
    parent.coupling_relation(clock, "out", tally, "in")
    parent.coupling_relation(clock, "out", destination, port)
    parent.coupling_relation(tally, "out", destination, port)
    return parent


class Clocks(StructuralModel):
    def __init__(self, name, fast=0.1):
        super().__init__(name)
        self.insert_output_port("out")
        wire(self, fast, self, "out")


def executor():
    return wire(SysExecutor(1), 0.1, None, "out")


class Watcher(Tally):
    def ext_trans(self, port, message):
        print(repr(self.executor.get_global_time()), *message.retrieve())


if __name__ == "__main__":
    watcher = Watcher("watcher", "inf")
    watcher.executor = SysExecutor(1)
    watcher.executor.register_entity(watcher)
    wire(watcher.executor, 0.1, watcher, "in").simulate(float(sys.argv[1]), _tm=False)
