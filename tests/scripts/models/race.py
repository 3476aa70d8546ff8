"""PythonPDEVS timers that tie, and a nursery whose structure changes. `race.py WHAT` runs one."""

import sys

from pdevs import DEVS, Simulator


class Timer(DEVS.AtomicDEVS):
    """Emits its name after a second, unless it gets an input first."""

    def __init__(self, name):
        super().__init__(name)
        self.inlet, self.out, self.state = self.addInPort("in"), self.addOutPort("out"), 1.0

    def timeAdvance(self):
        return self.state

    def outputFnc(self):
        return {self.out: self.name}

    def intTransition(self):
        return float("inf")

    def extTransition(self, inputs):
        return float("inf")


class Race(DEVS.CoupledDEVS):
    def __init__(self):
        super().__init__("race")
        self.hare, self.tortoise = self.addSubModel(Timer("hare")), self.addSubModel(Timer("tortoise"))
        out = self.addOutPort("out")
        for one, other in ((self.hare, self.tortoise), (self.tortoise, self.hare)):
            self.connectPorts(one.out, other.inlet)
            self.connectPorts(one.out, out)

    def select(self, imminent):
        return self.tortoise


class Fickle(Race):
    def select(self, imminent):
        return max(imminent, key=lambda model: model.state)


class Parent(Timer):
    def outputFnc(self):
        return {self.out: [self.name]}

    def modelTransition(self, state):
        return self.name == "parent"


class Nursery(DEVS.CoupledDEVS):
    """After the parent's event there is a child, which takes its place at the output."""

    def __init__(self):
        super().__init__("nursery")
        self.elder, self.out = self.addSubModel(Parent("parent")), self.addOutPort("out")
        self.connectPorts(self.elder.out, self.out)

    def modelTransition(self, state):
        self.removeSubModel(self.elder)
        self.connectPorts(self.addSubModel(Parent("child")).out, self.out)
        return False


class Town(DEVS.CoupledDEVS):
    def __init__(self):
        super().__init__("town")
        nursery, self.far = self.addSubModel(Nursery()), self.addSubModel(Parent("far"))
        self.far.state = 9.0
        self.near = self.addSubModel(Parent("near"))
        self.near.state = float("inf")
        self.connectPorts(nursery.out, self.near.inlet)


if __name__ == "__main__":
    what = sys.argv[1]
    engine = Simulator({"fickle": Fickle, "town": Town, "until-born": Town}.get(what, Race)())
    engine.setClassicDEVS(what in ("race", "fickle", "verbose"))
    engine.setDSDEVS(True)
    if what == "until-born":
        engine.setTerminationCondition(lambda clock, model: clock[0] >= 2)
    if what == "verbose":
        engine.setVerbose(None)
    engine.simulate()
