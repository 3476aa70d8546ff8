"""The three reference models. Add your own to CATALOGUE."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Protocol

from documents import NEVER, read_time

Bag = list[tuple[str, str]]  # Ports and values.
UNITS = {"": 10**9, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}


class Atomic(Protocol):
    inputs: tuple[str, ...]
    due: int  # The time of its next output, or NEVER.

    def output(self) -> Bag: ...
    def internal(self) -> None: ...
    def external(self, now: int, bag: Bag) -> None: ...


def duration(text: str) -> int:
    match = re.fullmatch(r"([\d.]+) *(|ms|s|min|h)", text)
    return round(Fraction(match[1]) * UNITS[match[2]]) if match else read_time(text)


class Generator:
    inputs: tuple[str, ...] = ("stop",)

    def __init__(self, period: str) -> None:
        self.due = self.period = duration(period)

    def output(self) -> Bag:
        return [("out", str(self.due // self.period))]

    def internal(self) -> None:
        self.due += self.period

    def external(self, now: int, bag: Bag) -> None:
        self.due = NEVER


class Processor:
    inputs: tuple[str, ...] = ("in",)

    def __init__(self, processing_time: str) -> None:
        self.processing_time = duration(processing_time)
        self.due, self.job = NEVER, ""

    def output(self) -> Bag:
        return [("out", self.job)]

    def internal(self) -> None:
        self.due = NEVER

    def external(self, now: int, bag: Bag) -> None:
        if self.due == NEVER:
            self.due, self.job = now + self.processing_time, bag[0][1]


class Delay:
    inputs: tuple[str, ...] = ("in",)

    def __init__(self, delay: str) -> None:
        self.delay = duration(delay)
        self.waiting: list[tuple[int, str]] = []
        self.due = NEVER

    def output(self) -> Bag:
        return [("out", value) for due, value in self.waiting if due == self.due]

    def internal(self) -> None:
        self.waiting = [(due, value) for due, value in self.waiting if due > self.due]
        self.due = self.waiting[0][0] if self.waiting else NEVER

    def external(self, now: int, bag: Bag) -> None:
        self.waiting += [(now + self.delay, value) for _, value in bag]
        self.due = self.waiting[0][0]


CATALOGUE: dict[str, Callable[..., Atomic]] = {"Generator": Generator, "Processor": Processor, "Delay": Delay}
