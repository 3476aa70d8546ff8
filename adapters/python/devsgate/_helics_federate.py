"""Stepping a DEVS model by HELICS's grants of time."""

import math
from collections.abc import Callable, Iterator
from time import sleep
from typing import Any

import helics

from ._helics_ports import Arrival, Ports
from ._proxy_process import ProxyProcess
from ._shapes import shape_of
from ._values import decode

NANOSECOND = 1e-9
#: HELICS 3.6.1 may never answer if every federate asks for a time the moment that the federation starts.
_FIRST_PAUSE = 0.5


def _step(time: float) -> float:
    """The least time that HELICS can tell from this one. Its calls take doubles, which are coarser after 48 days."""
    return max(NANOSECOND, 2 * math.ulp(time))


def _is_before(time: float, other: float) -> bool:
    return time + _step(time) / 2 < other


class Federate:
    """The model keeps its own clock. HELICS's may be ahead, since it must move on to show that nothing more is due."""

    def __init__(self, federate: Any, model: ProxyProcess, ports: Ports, warn: Callable[[str], None]) -> None:
        self._federate, self._model, self._ports, self._warn = federate, model, ports, warn
        #: What HELICS has granted.
        self.now = 0.0
        self._next = math.inf
        self._last_input = self._last_internal = -1.0
        self._inbox: list[Arrival] = []

    def run(self, until: float) -> Iterator[tuple[float, str, Any]]:
        """Yields the time, port and value of each output that HELICS doesn't take."""
        self._transition("initialize")
        helics.helicsFederateEnterInitializingMode(self._federate)
        self._ports.check()
        helics.helicsFederateEnterExecutingMode(self._federate)
        sleep(_FIRST_PAUSE)
        self._inbox = self._ports.read(self.now)
        # HELICS may hang when two federates both ask for infinity.
        horizon = until + _step(until)
        # One grant more, for an input at `until` that HELICS delivers late.
        last_grant = horizon + _step(until)
        while True:
            arrival = min((it.time for it in self._inbox), default=math.inf)
            if _is_before(arrival, min(self._next, horizon)):
                if not _is_before(self._last_internal, arrival):
                    self._warn("an input has come after the model's own event at its time, and so is not confluent")
                self._transition("external", time=arrival, inputs=self._take_inputs(arrival))
            elif _is_before(self._next, horizon) and not _is_before(self.now, self._next):
                yield from self._own_event()
            elif _is_before(self.now, last_grant):
                self._request(min(self._next, last_grant), helics.HELICS_ITERATION_REQUEST_NO_ITERATION)
            else:
                return

    def _own_event(self) -> Iterator[tuple[float, str, Any]]:
        time = self._next
        for port, value in self._model.call("output")["outputs"]:
            if not self._ports.leads_out(port):
                yield time, port, value
                continue
            if _is_before(time, self.now):
                self._warn(f"a value on `{port}` leaves late, since HELICS has moved on from its time")
            self._ports.write(port, value, self.now)
        # Input at this very time interrupts a request for the next. A request for this time itself would miss it.
        if not _is_before(time, self.now):
            self._request(self.now + _step(self.now), helics.HELICS_ITERATION_REQUEST_ITERATE_IF_NEEDED)
        inputs = self._take_inputs(time)
        self._last_internal = self._last_internal if inputs else time
        self._transition("confluent" if inputs else "internal", inputs=inputs)

    def _request(self, time: float, iterate: Any) -> None:
        granted, result = helics.helicsFederateRequestTimeIterative(self._federate, time, iterate)
        # A lost federate may raise nothing, and only grant the end of time.
        if result in (helics.HELICS_ITERATION_RESULT_ERROR, helics.HELICS_ITERATION_RESULT_HALTED):
            raise helics.HelicsException("HELICS has halted, as it does when a federate or the broker is lost")
        self.now = granted
        self._inbox += self._ports.read(self.now)

    def _take_inputs(self, time: float) -> list[tuple[str, Any]]:
        bag = [it for it in self._inbox if not _is_before(time, it.time)]
        self._inbox = [it for it in self._inbox if _is_before(time, it.time)]
        if bag and (time == self._last_input or len({it.source for it in bag}) > 1):
            self._warn(
                "inputs come at one time from several senders or iterations, so their bags may vary between runs"
            )
        self._last_input = time if bag else self._last_input
        return [(it.port, it.value) for it in sorted(bag, key=lambda it: it.source)]

    def _transition(self, call: str, **fields: Any) -> None:
        self._next = decode(self._model.call(call, **fields)["next"], shape_of(float))
