"""`python -m devsgate.helics MODEL` joins a HELICS federation, with the whole model as one federate."""

import argparse
import contextlib
import csv
import json
import math
import os
import shlex
import subprocess
import sys
from typing import Any
from xml.etree import ElementTree

import helics

from ._errors import ModelError
from ._helics_federate import Federate
from ._helics_ports import Ports
from ._proxy_process import ProxyProcess
from ._study.command import program as find_program
from ._study.failures import RunError

__all__: list[str] = []

#: With these a dead federate is noticed in about 5 s, and with HELICS's own in over 20.
_CORE_OPTIONS = "--tick=1s --timeout=3s"


def _pair(text: str) -> tuple[str, str]:
    port, _, target = text.partition("=")
    if not port or not target:
        raise argparse.ArgumentTypeError("write PORT=NAME")
    return port, target


def _seconds(text: str) -> float:
    if not 0 <= float(text) < 9e9:
        raise argparse.ArgumentTypeError("HELICS needs a finite time, from 0 to 9e9 seconds")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m devsgate.helics", description=__doc__)
    add = parser.add_argument
    add("model", metavar="MODEL")
    add("--name", required=True, help="the federate's name. Its ports are known as NAME/PORT")
    add("--until", required=True, type=_seconds, metavar="SECONDS", help="the last time that the run includes")
    add("--send", type=_pair, action="append", default=[], metavar="PORT=ENDPOINT", help="send an output there")
    add("--publish", action="append", default=[], metavar="PORT", help="publish an output as NAME/PORT")
    add("--subscribe", type=_pair, action="append", default=[], metavar="PORT=KEY", help="feed an input from there")
    add("--helics", default="", metavar="OPTIONS", help="HELICS's own, as in --helics='--brokerport 23500'")
    add("--proxy", default="", metavar="OPTIONS", help="those of `devsgate proxy`, as in --proxy='--local'")
    return parser


def _units(program: str, model: str) -> dict[str, str]:
    """The units of the top model's ports, by `in PORT` and `out PORT`."""
    converted = subprocess.run([program, "convert", "--to", "devsml", "--", model], capture_output=True, check=False)
    if converted.returncode:
        raise ModelError(f"the model's units can't be read: {converted.stderr.decode(errors='replace').strip()}")
    ports = ((it.tag.rpartition("}")[2], it) for it in ElementTree.fromstring(converted.stdout))
    units = {f"{tag[:-4]} {it.get('name')}": it.get("unit", "none") for tag, it in ports if tag.endswith("port")}
    return {port: unit for port, unit in units.items() if unit != "none"}


def _spelt(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16 and math.copysign(1, value) > 0:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _join(options: argparse.Namespace, trace: Any) -> None:
    warned: set[str] = set()

    def warn(text: str) -> None:
        if text not in warned:
            warned.add(text)
            print(f"warning: {text}", file=sys.stderr)

    program = find_program()
    model = ProxyProcess(options.name, program, shlex.split(options.proxy), options.model)
    described = model.call("create", name=options.name)
    inputs, outputs = ([port["name"] for port in described[side]] for side in ("inputs", "outputs"))
    for kind, known, named in (
        ("input", inputs, [port for port, _ in options.subscribe]),
        ("output", outputs, [port for port, _ in options.send] + options.publish),
    ):
        for port in set(named) - set(known):
            raise ModelError(f"{options.model} has no {kind} port `{port}`; it has: {', '.join(known) or 'none'}")
    units = _units(program, options.model) if options.publish or options.subscribe else {}

    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreInitString(info, _CORE_OPTIONS)
    helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_TERMINATE_ON_ERROR, True)
    helics.helicsFederateInfoLoadFromString(info, options.helics)
    handle = helics.helicsCreateCombinationFederate(options.name, info)
    ports = Ports(handle, [] if options.publish or options.subscribe else inputs, units, warn)
    federate = Federate(handle, model, ports, warn)
    try:
        for port, endpoint in options.send:
            ports.send(port, endpoint)
        for port in dict.fromkeys(options.publish):
            ports.publish(port)
        for port, key in options.subscribe:
            ports.subscribe(port, key)
        trace.writerow(["time", "model", "port", "value"])
        for time, port, value in federate.run(options.until):
            trace.writerow([f"{time:.9f}".rstrip("0").rstrip("."), options.name, port, _spelt(value)])
        model.finish()
    except helics.HelicsException as error:
        peers = ", ".join(f"`{peer}`" for peer in sorted(ports.peers)) or "nobody yet"
        raise ModelError(f"the federation with {peers} failed at simulated time {federate.now:g}: {error}") from None
    except BaseException as error:
        # A federate that merely leaves is not missed, and the others would go on without it.
        with contextlib.suppress(helics.HelicsException):
            helics.helicsFederateGlobalError(handle, -1, f"{options.name} failed: {str(error) or type(error).__name__}")
        raise
    finally:
        with contextlib.suppress(helics.HelicsException):
            helics.helicsFederateDisconnect(handle)


def _main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if options.send and (options.publish or options.subscribe):
        parser.error("--send can't go with --publish or --subscribe, since HELICS hangs if it iterates over both")
    # HELICS logs on standard output, where the trace goes.
    with open(os.dup(1), "w", encoding="utf-8", newline="", buffering=1) as output:
        os.dup2(2, 1)
        try:
            _join(options, csv.writer(output, lineterminator="\n"))
        except (ModelError, RunError, helics.HelicsException) as error:
            sys.exit(f"error: {error}")


if __name__ == "__main__":
    _main()
