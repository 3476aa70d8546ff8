"""Exported from a portable DEVS model by devsgate. `build()` gives the top model."""

import dataclasses
import math
import typing
from decimal import Decimal
from typing import Any

# ENGINE IMPORTS


def copied(value: Any) -> Any:
    """A value on a port is always a copy."""
    if isinstance(value, list):
        return [copied(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return type(value)(*map(copied, vars(value).values()))
    return value


def cast(value: Any, kind: Any) -> Any:
    if kind in (bool, int, float) and isinstance(value, int | float):
        return kind(value)
    if typing.get_origin(kind) is list:
        return [cast(item, typing.get_args(kind)[0]) for item in value]
    if not isinstance(value, kind):
        raise TypeError(f"{value!r} is not of the type {kind}")
    return copied(value)


def text(value: float) -> str:
    """A number or a boolean, as Java writes it."""
    if isinstance(value, int):
        return str(value).lower()
    if not math.isfinite(value):
        return str(Decimal(value))
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value)
    digits, exponent = f"{Decimal(repr(value)).normalize():E}".split("E")
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def remainder(left: int, right: int) -> int:
    return left - right * quotient(left, right)


def divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


def floor(number: float) -> float:
    return math.copysign(math.floor(number), number)


def ceil(number: float) -> float:
    return math.copysign(math.ceil(number), number)


def rounded(number: float) -> int:
    return math.floor(number) + (number - math.floor(number) >= 0.5)


def index_of(items: list[Any], wanted: Any) -> int:
    return next((index for index, item in enumerate(items) if item == wanted), -1)


def contains(items: list[Any], wanted: Any) -> bool:
    return index_of(items, wanted) >= 0


def replace(items: list[Any], index: int, item: Any) -> None:
    items[index] = item


class Random:
    """The generator that `java.util.Random` specifies."""

    def __init__(self, seed: int) -> None:
        self.seed = seed ^ 0x5DEECE66D

    def bits(self, count: int) -> int:
        self.seed = (self.seed * 0x5DEECE66D + 11) % 2**48
        return self.seed >> (48 - count)

    def next_double(self) -> float:
        return ((self.bits(26) << 27) + self.bits(27)) / 2**53

    def next_boolean(self) -> bool:
        return self.bits(1) == 1

    def next_int(self, bound: int) -> int:
        while True:
            bits = self.bits(31)
            if bound.bit_count() == 1:
                return bound * bits >> 31
            if bits - bits % bound + bound <= 2**31:
                return bits % bound


class Behaviour:
    """What a portable model does unless it says otherwise."""

    phase = "passive"
    sigma = math.inf

    def hold_in(self, phase: str, sigma: float) -> None:
        self.phase, self.sigma = phase, sigma

    def keep_timer(self, elapsed: float) -> None:
        self.sigma -= elapsed

    def time_advance(self) -> float:
        return self.sigma

    def internal(self) -> None:
        pass

    def external(self, elapsed: float) -> None:
        self.keep_timer(elapsed)

    def confluent(self) -> None:
        self.internal()
        self.external(0.0)

    def outputs(self) -> None:
        pass
