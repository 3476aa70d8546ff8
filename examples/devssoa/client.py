"""Drives both DEVS/SOA services of a gateway with zeep.

Usage: client.py GATEWAY MODEL. It steps a Processor by hand, and then has the Coordinator run MODEL.
"""

import sys
from pathlib import Path
from typing import Any

import zeep

PROCESSOR = '<atomic name="p" class="Processor"><parameter name="processing_time" value="2.5"/></atomic>'


def service(gateway: str, name: str) -> Any:
    return zeep.Client(f"{gateway}/devssoa/{name}?wsdl").service


def main(gateway: str, model: str) -> None:
    simulator = service(gateway, "Simulator")
    simulator.setModel(XmlModel=PROCESSOR)
    simulator.initialize(t=0)
    simulator.receive(portTo="in", xmlMessage=["<Job><id>1</id></Job>", "<Job><id>2</id></Job>"])
    simulator.deltfcn(t=1)
    time = simulator.getTN()
    simulator["lambda"](t=time)
    print(time, simulator.getOutput(portName="out"))
    simulator.deltfcn(t=time)
    print(simulator.getTN())

    coordinator = service(gateway, "Coordinator")
    coordinator.setModel(XmlModel=Path(model).read_text())
    print(*coordinator.simulate(numIterations=110), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
