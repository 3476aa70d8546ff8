"""Plain models with the six functions."""

# ruff: noqa: RUF012

import dataclasses
import enum
import math
import os
import random
import sys
import time

import devsgate


class Colour(enum.Enum):
    RED = 1
    GREEN = 2


@dataclasses.dataclass
class Part:
    code: str
    mass: float


@dataclasses.dataclass
class Order:
    id: int
    urgent: bool
    note: str | None
    sizes: list[float]
    parts: list[Part]


class Echo:
    """Emits its inputs at once. Its ports are the structure's."""

    def __init__(self):
        self.held = []

    def time_advance(self):
        return 0 if self.held else math.inf

    def output(self):
        return [("out", value) for value in self.held]

    def internal(self):
        self.held = []

    def external(self, elapsed, inputs):
        print("got", len(inputs), end="")
        os.write(1, b'\x1e{"advance":-1}\n')
        self.held += [self.change(value) for _, value in inputs]

    def change(self, value):
        return value


class NextOrder(Echo):
    inputs = {"in": Order}
    outputs = {"out": Order}

    def change(self, value):
        assert all(type(part) is Part for part in value.parts)
        return dataclasses.replace(value, id=value.id + 1)


class Ticker:
    """Emits `value()` every period."""

    outputs = ["out"]

    def __init__(self, name, period: float = 1.0):
        self.name, self.period = name, period

    def time_advance(self):
        return self.period

    def output(self):
        return {"out": self.value()}

    def internal(self):
        pass

    def external(self, elapsed, inputs):
        pass

    def value(self):
        return self.name


class Pid(Ticker):
    def value(self):
        return os.getpid()


class Dice(Ticker):
    def __init__(self, name, seed: int):
        super().__init__(name)
        random.seed(seed)

    def value(self):
        return random.random()


GENERATOR = random.Random(1)


class GlobalDice(Ticker):
    def value(self):
        return GENERATOR.random()


class Diary(Ticker):
    def finish(self):
        with open(os.environ["DIARY"], "w") as diary:
            diary.write(f"{self.name} finished")


class Faulty(Ticker):
    """Goes wrong at time 1."""

    def __init__(self, name, fault: str):
        super().__init__(name)
        self.fault = fault

    def output(self):
        if self.fault == "cycle":
            self.me = self
            return {"out": self}
        return {"port": {"elsewhere": 1}, "shape": 7, "opaque": {"out": object()}}.get(self.fault)

    def internal(self):
        if self.fault == "raise":
            self.period /= 0
        elif self.fault == "exit":
            sys.exit(3)
        elif self.fault == "crash":
            print("out of memory")
            os._exit(9)
        elif self.fault == "hang":
            time.sleep(600)
        self.period = {"negative": -1, "nan": math.nan, "none": None}[self.fault]


class Sum(devsgate.TimeStepped):
    step_size = 0.1
    inputs = {"in": float}
    outputs = ["out"]
    total = 0

    def step(self, time, inputs):
        self.total += inputs.get("in", 0)
        return {"out": self.total}


class Ramp(devsgate.Continuous):
    state = {"out": 0.0}
    inputs = {"in": 1.0}
    quantum = 0.5

    def derivatives(self, state, inputs):
        return {"out": inputs["in"]}
