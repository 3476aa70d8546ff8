"""Models that send SIGKILL to their own process, their gateway or the main domain, once at each of some steps."""

import os
import pathlib
import random
import signal
import time
from random import randrange

TOTAL = 0


def parent_of(process):
    return int(pathlib.Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])


class Mortal:
    """Its output depends on its object, its class, its module and the random generator."""

    inputs, outputs = ("in",), ("out",)
    steps = 0

    def __init__(self, folder: str, kills: str = "", seed: int = 1):
        self.folder, self.kills, self.held = folder, kills, []
        random.seed(seed or None)

    def __setstate__(self, state):
        vars(self).update(state)
        pathlib.Path(self.folder, "restored").touch()

    def time_advance(self):
        return 1 if self.held else float("inf")

    def output(self):
        return [("out", value) for value in self.held]

    def internal(self):
        self.held = []

    def external(self, elapsed, inputs):
        global TOTAL
        Mortal.steps += 1
        TOTAL += randrange(1000)
        self.held += [(value + TOTAL + Mortal.steps) % 9973 for _, value in inputs]
        time.sleep(0.002)
        with pathlib.Path(self.folder, "steps").open("a") as steps:
            steps.write(".")
        for whom, _, step in (kill.partition("@") for kill in self.kills.split()):
            done = pathlib.Path(self.folder, step)
            if int(step) == Mortal.steps and (whom == "always" or not done.exists()):
                done.touch()
                victims = {"gateway": os.getppid(), "grandparent": parent_of(os.getppid())}
                os.kill(victims.get(whom, os.getpid()), signal.SIGKILL)


class Unsavable(Mortal):
    def initialize(self):
        self.generator = (number for number in range(3))


class Restless(Mortal):
    """It also emits by itself, so its domain has something to guess about."""

    def time_advance(self):
        return 0.7

    def output(self):
        return [("out", (TOTAL + Mortal.steps + sum(self.held)) % 9973)]


class Stubborn(Restless):
    def initialize(self):
        self.seen = set()
