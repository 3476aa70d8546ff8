"""A model's ports as the endpoints, publications and subscriptions of a HELICS federate."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import helics

from ._errors import ModelError
from ._values import number


class Arrival(NamedTuple):
    time: float
    #: The endpoint or publication that it comes from.
    source: str
    port: str
    #: As the adapter protocol has it.
    value: Any


class Ports:
    """Each of `inputs` is the endpoint `FEDERATE/PORT`. Call `send` and the like before the federate starts."""

    def __init__(self, federate: Any, inputs: list[str], units: Mapping[str, str], warn: Callable[[str], None]) -> None:
        self._federate, self._units, self._warn = federate, units, warn
        self._endpoints = {port: helics.helicsFederateRegisterEndpoint(federate, port, "") for port in inputs}
        self._inputs = dict(self._endpoints)
        self._destinations: dict[str, list[str]] = {}
        self._publications: dict[str, Any] = {}
        self._subscriptions: list[tuple[str, str, Any]] = []
        self._published: dict[str, float] = {}
        #: The endpoints and publications of others that it is known to deal with.
        self.peers: set[str] = set()

    def send(self, port: str, endpoint: str) -> None:
        # Not a targeted endpoint: a plain one at the other end would run ahead of that, and miss its messages.
        if port not in self._endpoints:
            self._endpoints[port] = helics.helicsFederateRegisterEndpoint(self._federate, port, "")
        self._destinations.setdefault(port, []).append(endpoint)
        self.peers.add(endpoint)

    def publish(self, port: str) -> None:
        unit = self._units.get(f"out {port}", "")
        self._publications[port] = helics.helicsFederateRegisterTypePublication(self._federate, port, "double", unit)

    def subscribe(self, port: str, key: str) -> None:
        subscription = helics.helicsFederateRegisterSubscription(self._federate, key, self._units.get(f"in {port}", ""))
        helics.helicsInputSetOption(subscription, helics.HELICS_HANDLE_OPTION_CONNECTION_REQUIRED, 1)
        self._subscriptions.append((port, key, subscription))
        self.peers.add(key)

    def check(self) -> None:
        """Call it once every federate has registered, and before any can have left."""
        # HELICS drops what is sent to a misspelt name.
        known = helics.helicsQueryExecute(helics.helicsCreateQuery("root", "endpoints"), self._federate)
        for endpoint in {it for endpoints in self._destinations.values() for it in endpoints} - set(known or ()):
            raise ModelError(f"the federation has no endpoint `{endpoint}`; it has: {', '.join(sorted(known))}")
        for port, key, subscription in self._subscriptions:
            kind = helics.helicsInputGetPublicationType(subscription)
            if kind not in ("double", "int64", "bool"):
                raise ModelError(f"the publication `{key}` is of the type `{kind}`, and only numbers are read")
            theirs, own = helics.helicsInputGetInjectionUnits(subscription), self._units.get(f"in {port}")
            if bool(theirs) != bool(own):
                self._warn(f"only one of `{key}` and the port `{port}` has a unit, so its numbers are not converted")

    def leads_out(self, port: str) -> bool:
        return port in self._destinations or port in self._publications

    def write(self, port: str, value: Any, now: float) -> None:
        for endpoint in self._destinations.get(port, ()):
            helics.helicsEndpointSendBytesTo(self._endpoints[port], _as_message(value), endpoint)
        if port in self._publications:
            if self._published.get(port) == now:
                self._warn(f"`{port}` is published more than once at one time, and subscribers may see only the last")
            self._published[port] = now
            helics.helicsPublicationPublishDouble(self._publications[port], _as_float(port, value))

    def read(self, now: float) -> list[Arrival]:
        arrivals = []
        for port, endpoint in self._inputs.items():
            while helics.helicsEndpointHasMessage(endpoint):
                message = helics.helicsEndpointGetMessage(endpoint)
                source, data = helics.helicsMessageGetOriginalSource(message), helics.helicsMessageGetBytes(message)
                arrivals.append(Arrival(helics.helicsMessageGetTime(message), source, port, _as_value(source, data)))
                helics.helicsMessageFree(message)
                self.peers.add(source)
        for port, key, subscription in self._subscriptions:
            if helics.helicsInputIsUpdated(subscription):
                time = min(now, max(0.0, helics.helicsInputLastUpdateTime(subscription)))
                arrivals.append(Arrival(time, key, port, number(helics.helicsInputGetDouble(subscription))))
        return arrivals


def _as_float(port: str, value: Any) -> float:
    if isinstance(value, dict) and "number" in value:
        return float(value["number"])
    if not isinstance(value, int | float):
        raise ModelError(f"only numbers can be published, and `{port}` has {json.dumps(value):.80}")
    return value


def _as_message(value: Any) -> bytes:
    is_whole = isinstance(value, float) and value.is_integer() and 0 < abs(value) <= 2**53
    return json.dumps(int(value) if is_whole else value, ensure_ascii=False).encode()


def _as_value(source: str, data: bytes) -> Any:
    """A value of the adapter protocol, or else the text itself."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        raise ModelError(f"a message from `{source}` is not text in UTF-8") from None
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    if isinstance(value, dict):
        return value if value.keys() & {"element", "number"} else text
    if isinstance(value, list):
        return value if all(_is_double(item) or _is_special(item) for item in value) else text
    return value if value is None or isinstance(value, str) or _is_double(value) else text


def _is_double(value: object) -> bool:
    return (isinstance(value, int) and abs(value) <= 2**53) or (isinstance(value, float) and math.isfinite(value))


def _is_special(value: object) -> bool:
    return isinstance(value, dict) and value.keys() == {"number"}
