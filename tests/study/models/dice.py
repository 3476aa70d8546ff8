"""A plain model that gets its numbers in every usual way."""

import dataclasses
import pathlib
import random
import time

import numpy

random.seed(7)


@dataclasses.dataclass
class Throw:
    shared: float
    seeded: float
    unseeded: float
    of_numpy: float
    generator: float
    seed: int


class Dice:
    def __init__(self, seed=0, fails_at=None, waits_for: str = "", label: str = ""):
        self.seed, self.fails_at, self.waits_for, self.label, self.count = seed, fails_at, waits_for, label, 0
        self.seeded, self.unseeded, self.generator = random.Random(1), random.Random(), numpy.random.default_rng()

    def time_advance(self):
        return 1

    def output(self):
        draws = (it.random() for it in (random, self.seeded, self.unseeded, numpy.random, self.generator))
        return {"out": self.label or Throw(*draws, self.seed)}

    def internal(self):
        self.count += 1
        if self.count == self.fails_at:
            raise ValueError("the die fell off the table")
        while self.waits_for and not pathlib.Path(self.waits_for).exists():
            pathlib.Path(self.waits_for + ".waiting").touch()
            time.sleep(0.02)

    def external(self, elapsed, inputs):
        pass
