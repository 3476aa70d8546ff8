"""Two clocks and a tally in PythonPDEVS. Run as a program, it prints what PythonPDEVS alone makes of them."""

import os
import sys

import devsimpy

# This copy of PythonPDEVS imports itself by a name that starts below devsimpy.
sys.path.append(os.path.dirname(devsimpy.__file__))

from DEVSKernel.PyPDEVS.pypdevs221.src.DEVS import AtomicDEVS, CoupledDEVS


class Clock(AtomicDEVS):
    def __init__(self, name, period):
        super().__init__(name)
        self.period, self.out = period, self.addOutPort("out")

    def timeAdvance(self):
        return self.period

    def outputFnc(self):
        return {self.out: [1]}


class Tally(Clock):
    """Emits how many inputs it has had, every period."""

    def __init__(self, name, period):
        super().__init__(name, period)
        self.state, self.input = (0, period), self.addInPort("in")

    def timeAdvance(self):
        return self.state[1]

    def outputFnc(self):
        return {self.out: [self.state[0]]}

    def intTransition(self):
        return self.state[0], self.period

    def extTransition(self, inputs):
        return self.state[0] + len(inputs[self.input]), self.state[1] - self.elapsed


class Clocks(CoupledDEVS):
    def __init__(self, name, fast=0.1):
        super().__init__(name)
        self.out = self.addOutPort("out")
        clock, tally = (
            self.addSubModel(Clock("fast", fast)),
            self.addSubModel(Tally("slow", 0.3)),
        )
        self.connectPorts(clock.out, tally.input)
        self.connectPorts(clock.out, self.out)
        self.connectPorts(tally.out, self.out)


class Nested(CoupledDEVS):
    """A tally two levels down, whose output is multiplied on the way up."""

    def __init__(self, name, period, depth=2):
        super().__init__(name)
        self.input, self.out = self.addInPort("in"), self.addOutPort("out")
        inner = self.addSubModel(Nested("inner", period, depth - 1) if depth > 1 else Tally("tally", period))
        self.connectPorts(self.input, inner.input)
        self.connectPorts(inner.out, self.out, lambda count: count * 10)


class Watcher(AtomicDEVS):
    def __init__(self):
        super().__init__("watcher")
        self.input = self.addInPort("in")

    def extTransition(self, inputs):
        for value in inputs[self.input]:
            print(repr(self.timeLast[0] + self.elapsed), value)


class Top(CoupledDEVS):
    def __init__(self):
        super().__init__("top")
        self.connectPorts(self.addSubModel(Clocks("clocks")).out, self.addSubModel(Watcher()).input)


if __name__ == "__main__":
    from DEVSKernel.PyPDEVS.pypdevs221.src.simulator import Simulator

    simulator = Simulator(Top())
    simulator.loglevel = None  # or it would send its log to a syslog port
    simulator.setTerminationTime(float(sys.argv[1]))
    simulator.simulate()
