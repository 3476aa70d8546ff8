"""Models for a catalogue, whose module seeds a generator."""

import random

import devsgate

random.seed(7)


class Noise(devsgate.TimeStepped):
    outputs = ("out",)

    def step(self, time, inputs):
        return {"out": random.random()}


class Steady(devsgate.TimeStepped):
    outputs = ("out",)

    def __init__(self, level: float = 1):
        self.level = level

    def step(self, time, inputs):
        self.level += 1
        return {"out": self.level}
