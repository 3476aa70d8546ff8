"""An ordinary xdevs script: orders come every 2 s, and a cook needs 3 s for each."""

import dataclasses

from xdevs.models import Atomic, Coupled, Port
from xdevs.sim import Coordinator


@dataclasses.dataclass(frozen=True)
class Order:
    number: int


class Waiter(Atomic):
    def __init__(self, name: str, period: float) -> None:
        super().__init__(name)
        self.period, self.taken = period, 0
        self.orders = Port(Order, "orders")
        self.add_out_port(self.orders)

    def initialize(self) -> None:
        self.hold_in("active", self.period)

    def lambdaf(self) -> None:
        self.orders.add(Order(self.taken + 1))

    def deltint(self) -> None:
        self.taken += 1

    def deltext(self, elapsed: float) -> None:
        self.continuef(elapsed)

    def exit(self) -> None:
        pass


class Cook(Atomic):
    def __init__(self, name: str, duration: float) -> None:
        super().__init__(name)
        self.duration = duration
        self.waiting: list[Order] = []
        self.orders, self.meals = Port(Order, "orders"), Port(Order, "meals")
        self.add_in_port(self.orders)
        self.add_out_port(self.meals)

    def initialize(self) -> None:
        self.passivate()

    def lambdaf(self) -> None:
        self.meals.add(self.waiting[0])

    def deltint(self) -> None:
        del self.waiting[0]
        self._take_next()

    def deltext(self, elapsed: float) -> None:
        was_busy = bool(self.waiting)
        self.waiting += self.orders.values
        if was_busy:
            self.continuef(elapsed)
        else:
            self._take_next()

    def _take_next(self) -> None:
        if self.waiting:
            self.hold_in("cooking", self.duration)
        else:
            self.passivate()

    def exit(self) -> None:
        pass


class Diner(Coupled):
    def __init__(self, name: str, period: float = 2, duration: float = 3) -> None:
        super().__init__(name)
        waiter, cook, meals = Waiter("waiter", period), Cook("cook", duration), Port(Order, "meals")
        self.add_out_port(meals)
        self.add_component(waiter)
        self.add_component(cook)
        self.add_coupling(waiter.orders, cook.orders)
        self.add_coupling(cook.meals, meals)


if __name__ == "__main__":
    coordinator = Coordinator(Diner("diner"))
    coordinator.initialize()
    coordinator.simulate_time(7)
