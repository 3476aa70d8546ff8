"""`pair.py HABIT`: two clocks and a sink in xdevs, with a habit that may keep them from being split."""

import os
import random
import sys

from xdevs.factory import Transducers
from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator

HABIT = sys.argv[1]
TALLY, SETTINGS = {"count": 0}, {"step": 1}


class Note:
    def __init__(self, value):
        self.value = value


class Clock(Atomic):
    def __init__(self, name, period=1):
        super().__init__(name)
        self.period, self.count, self.dice = period, 0, random.Random(name)
        self.add_in_port(Port(None, "in"))
        self.add_out_port(Port(None, "out"))

    def initialize(self):
        self.hold_in("on", self.period)

    def value(self):
        return self.count

    def lambdaf(self):
        self.output["out"].add(self.value())

    def deltint(self):
        self.count += SETTINGS["step"]
        self.sigma = self.period

    def deltext(self, elapsed):
        self.count += 100
        self.continuef(elapsed)

    def exit(self):
        print(f"{self.name} is done")


class Tallying(Clock):
    def value(self):
        TALLY["count"] += 1
        return TALLY["count"]


class Drawing(Clock):
    def value(self):
        return random.random()


class OwnDice(Clock):
    def value(self):
        return self.dice.random()


class Amending(Clock):
    def value(self):
        self.note = Note(0)
        return self.note

    def deltint(self):
        self.note.value = 1


HOME = Note(0)
PLACES = {HOME: "home"}


class Pointing(Clock):
    def value(self):
        return HOME


class Comparing(Clock):
    def deltext(self, elapsed):
        self.count = 100 * (self.input["in"].get() in PLACES)
        self.continuef(elapsed)


class Pid(Clock):
    def value(self):
        return os.getpid()


class Exiting(Clock):
    def deltint(self):
        os._exit(0)


class Sink(Clock):
    """Passes on what it got, half a second later."""

    def initialize(self):
        self.passivate()

    def deltext(self, elapsed):
        self.got = list(self.input["in"].values)
        self.hold_in("on", 0.5)

    def lambdaf(self):
        self.output["out"].extend(getattr(it, "value", it) for it in self.got)

    def deltint(self):
        self.passivate()


KINDS = {
    "share": (Tallying, Tallying),
    "draw": (Drawing, Drawing),
    "unseeded": (Drawing, Drawing),
    "one-draws": (Clock, Drawing),
    "own-dice": (OwnDice, OwnDice),
    "amend": (Amending, Clock),
    "identity": (Pointing, Comparing),
    "exit": (Exiting, Clock),
}
top = Coupled("top")
if HABIT == "many":
    for number in range(2000):
        top.add_component(Pid(f"m{number}"))
else:
    first, second = KINDS.get(HABIT, (Clock, Clock))
    a, b = (Clock("a", 0.3), Clock("b", 0.1)) if HABIT == "floats" else (first("a"), second("b"))
    if HABIT == "odd-times":
        a.period, b.period = 2**0.5, 3**0.5
        Sink.deltext = lambda self, elapsed: (setattr(self, "got", [elapsed]), self.hold_in("on", 0.5))
    sink = Sink("sink")
    top.add_out_port(Port(None, "out"))
    for model in (a, b, sink):
        top.add_component(model)
    top.add_coupling(a.output["out"], (b if HABIT in ("floats", "identity") else sink).input["in"])
    top.add_coupling(b.output["out"], sink.input["in"])
    top.add_coupling(sink.output["out"], top.output["out"])
if HABIT != "unseeded":
    random.seed(1)
coordinator = Coordinator(top)
if HABIT == "log":
    logger = Transducers.create_transducer("csv", transducer_id="log", output_dir=sys.argv[2])
    logger.add_target_port(a.output["out"])
    coordinator.add_transducer(logger)
coordinator.initialize()
print("built")
coordinator.simulate_time(1 if HABIT == "many" else 3)
print("after the run")
