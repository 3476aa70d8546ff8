"""The model's side of the adapter protocol."""

import faulthandler
import functools
import itertools
import json
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from . import _loading
from ._bags import read_bag, write_bag
from ._drivers import Bag, Driver, Ports
from ._errors import ModelError, has_warnings, report, take_warnings, time_advice
from ._folders import use_folders
from ._random_streams import Generators
from ._shapes import Shape, Types, describe, shape_of
from ._values import decode, number

VERSION = 1
MARK = b"\x1e"
#: How long a model runs on by itself, in seconds. A run that ends early waits this long to tell it.
_LONGEST_RUN = 0.1

Frame = dict[str, Any]
to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode
_NONE: Frame = {"outputs": []}


class _Model:
    def __init__(self, driver: Driver, request: Frame) -> None:
        self.driver, self.name = driver, request["name"]
        driver.configure(self.name, request.get("trace"), bool(request.get("classic")))
        driver.horizon = request.get("horizon", driver.horizon)
        until = decode(request.get("until", math.inf), shape_of(float))
        driver.join(request.get("inputs"), request.get("outputs"), until)
        overrides = {port: _loading.resolve(name) for port, name in request["entry"].get("types", {}).items()}
        self.inputs = _shapes(driver.inputs, request.get("inputs", []), overrides)
        self.outputs = _shapes(driver.outputs, request.get("outputs", []), overrides)
        if driver.inputs is not None and driver.outputs is not None:
            for port in overrides.keys() - self.inputs.keys() - self.outputs.keys():
                raise ModelError(f"the catalogue gives a type to `{port}`, which is not one of its ports")

    def ports(self) -> Frame:
        types, units = Types(), {port: {"unit": unit} for port, unit in self.driver.units.items()}
        reply: Frame = {
            side: [{"name": name, "type": types.name(shape)} | units.get(name, {}) for name, shape in shapes.items()]
            for side, shapes in (("inputs", self.inputs), ("outputs", self.outputs))
        }
        return reply | {"types": types.definitions}

    def bag(self, request: Frame) -> Bag:
        return read_bag(request, "inputs", self.inputs, self.name)

    def output(self) -> Frame:
        return write_bag("outputs", self.driver.output())

    def schedule(self) -> Frame:
        return {"next" if self.driver.keeps_clock else "advance": number(_as_time(self.driver.schedule()))}

    def run(self, before: float, send: Callable[[str], None]) -> Frame:
        """Sends each reply as soon as it is known, so that a crash loses none. Gives the last."""
        driver, deadline = self.driver, time.monotonic() + _LONGEST_RUN
        while True:
            bag = driver.output()
            # Only the trace gets these values, and it has no use for their native forms.
            outputs, rows = write_bag("outputs", bag, with_native=False) if bag else _NONE, driver.observed("output")
            if rows or has_warnings() or outputs["outputs"]:
                send(to_json(_with_warnings({**outputs, **rows, "more": True})))
            driver.internal([])
            due, rows = _as_time(driver.schedule()), driver.observed("internal")
            if not (0 <= due < before and time.monotonic() < deadline):
                return {"next": number(due)} | rows
            if rows or has_warnings():
                send(to_json(_with_warnings({"next": due, **rows, "more": True})))
            else:
                send(f'{{"next":{due!r},"more":true}}')


def _as_time(value: Any) -> float:
    if not hasattr(value, "__float__"):
        raise ModelError(f"its time advance is {value!r:.80}, which is not a number{time_advice(value)}")
    return float(value)


def _shapes(own: Ports | None, from_structure: list[str], overrides: Ports) -> dict[str, Shape]:
    ports = dict.fromkeys(from_structure) if own is None else own
    return {name: shape_of(overrides.get(name, hint)) for name, hint in ports.items()}


def _parameters(blueprint: _loading.Blueprint, given: list[str]) -> list[Frame]:
    parameters = [
        {"name": it.name, "type": Types().name(shape_of(it.hint)), "required": it.required}
        | ({} if it.default is None else {"default": str(it.default)})
        for it in blueprint.parameters
        if it.name not in ("name", "_name")
    ]
    listed = {parameter["name"] for parameter in parameters}
    return parameters + [{"name": name} for name in given if name not in listed]


def _blueprint(entry: Frame) -> _loading.Blueprint:
    use_folders(entry.get("folders", []))
    return _loading.blueprint(entry["kind"], entry["target"])


class Server:
    def __init__(self) -> None:
        self._models: dict[int, _Model] = {}
        self._generators = Generators()
        self._same_module: dict[str, list[list[str]]] = {}
        self._setup_calls: dict[str, Callable[[Frame], Frame]] = {
            "create": self._create,
            "describe": self._describe,
            "initialize": self._initialize,
            "type": self._type,
        }

    def answer(self, request: Frame, send: Callable[[str], None]) -> Frame:
        call = request["call"]
        if call in self._setup_calls:
            return self._setup_calls[call](request)
        model = self._models[request["model"]]
        self._generators.switch(request["model"])
        if call == "output":
            return model.output() | model.driver.observed(call)
        if call == "run":
            return model.run(request["before"], send)
        if call in ("save", "restore"):
            return self._transfer(model.driver, request.get("state"))
        if call in ("internal", "confluent"):
            model.driver.internal(model.bag(request))
        elif call == "external":
            model.driver.external(request["elapsed"], request["time"], model.bag(request))
        elif call == "finish":
            self._models.pop(request["model"]).driver.finish()
            return {}
        else:
            raise ModelError(f"unknown call `{call}`")
        return model.schedule() | model.driver.observed(call)

    def _transfer(self, driver: Driver, state: str | None) -> Frame:
        from . import _saving

        if state is not None:
            _saving.restore(driver, state)
            return {}
        # Models that share a process share its modules, and one can't go back without the others.
        return {"state": _saving.save(driver) if len(self._models) == 1 else None}

    def _create(self, request: Frame) -> Frame:
        if "seed" in request:
            self._generators = self._generators.seeded(request["model"], request["seed"])
        self._generators.before_setup(request["model"])
        driver, parameters = self._build(request)
        model = self._models[request["model"]] = _Model(driver, request)
        self._generators.after_setup(request["model"])
        abilities = {"takes_native": True, "saves": driver.can_save, "runs": driver.keeps_clock}
        return model.ports() | {"parameters": parameters} | abilities

    def _build(self, request: Frame) -> tuple[Driver, list[Frame]]:
        entry, given = request["entry"], request.get("parameters", {})
        blueprint, module = _blueprint(entry), entry["target"].partition(":")[0]
        is_seeded = self._generators.after_import(module)
        if len(same_module := self._same_module.setdefault(module, entry.get("same_module", []))) > 1:
            from ._module_streams import separate_streams

            separate_streams(request["name"], same_module, is_seeded_on_import=is_seeded)
        return blueprint.build(request["name"], blueprint.arguments(given)), _parameters(blueprint, list(given))

    def _initialize(self, request: Frame) -> Frame:
        model = self._models[request["model"]]
        self._generators.before_setup(request["model"])
        model.driver.initialize()
        reply = model.schedule() | model.driver.observed("initialize")
        self._generators.after_setup(request["model"])
        return reply

    def _describe(self, request: Frame) -> Frame:
        blueprint = _blueprint(request["entry"])
        given = {it.name: "1" for it in blueprint.parameters if it.required} | request.get("parameters", {})
        reply: Frame = {"parameters": _parameters(blueprint, [])}
        try:
            return reply | _Model(blueprint.build(request["name"], blueprint.arguments(given)), request).ports()
        except Exception as error:
            if given == request.get("parameters", {}):
                raise
            # Only an instance has ports, and this class won't be built from stand-in values.
            return reply | {"note": f"its ports are known once it has its parameters ({error})"}

    def _type(self, request: Frame) -> Frame:
        use_folders(request.get("folders", []))
        return describe(_loading.resolve(request["class"]))


def _with_warnings(reply: Frame) -> Frame:
    warnings = take_warnings()
    return reply | {"warnings": warnings} if warnings else reply


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keeps the pipes for the protocol. What models print, from Python or from C, goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def main() -> None:
    if sys.argv[1:2] == ["--fork-for"]:
        from ._forking import serve_forks

        serve_forks(int(sys.argv[2]), lambda reply: os.write(1, MARK + to_json(reply).encode() + b"\n"), VERSION)
        del sys.argv[1:]
    requests, replies = _take_standard_streams()
    # A crash in C code shows where the model was, and so does a hang: the gateway sends this signal before it kills.
    faulthandler.enable()
    faulthandler.register(signal.SIGUSR1)

    def send(text: str) -> None:
        replies.write(MARK + text.encode() + b"\n")
        replies.flush()

    send(to_json({"protocol": VERSION}))
    _serve(Server(), requests, send)


def _serve(server: Server, lines: Iterator[bytes], send: Callable[[str], None]) -> None:
    for line in lines:
        try:
            request = json.loads(line.decode())
            if type(server) is Server and request.get("entry", {}).get("kind") == "script":
                from ._script_server import serve_script

                again = itertools.chain([line], lines)
                serve_script(request, functools.partial(_serve, lines=again, send=send))
                return
            reply = to_json(_with_warnings(server.answer(request, send)))
        except BaseException as error:  # noqa: BLE001 - a model's exit() is reported like any other failure
            reply = to_json(_with_warnings(report(error, sys.executable)))
        send(reply)
