"""A generator and a processor in PythonPDEVS. As a program, it runs them in that alone for a number of jobs."""

import math
import sys
from typing import Any

import devsimpy
from devsimpy.DEVSKernel.PyPDEVS.pypdevs221.src.DEVS import AtomicDEVS, CoupledDEVS


class Generator(AtomicDEVS):
    def __init__(self) -> None:
        super().__init__("generator")
        self.state, self.out = 1, self.addOutPort("o_out")

    def timeAdvance(self) -> float:
        return 2.0

    def outputFnc(self) -> dict[Any, list[int]]:
        return {self.out: [self.state]}

    def intTransition(self) -> int:
        return self.state + 1


class Processor(AtomicDEVS):
    def __init__(self) -> None:
        super().__init__("processor")
        self.state, self.input, self.out = (0, math.inf), self.addInPort("i_in"), self.addOutPort("o_out")

    def timeAdvance(self) -> float:
        return self.state[1]

    def outputFnc(self) -> dict[Any, list[int]]:
        return {self.out: [self.state[0]]}

    def intTransition(self) -> tuple[int, float]:
        return self.state[0], math.inf

    def extTransition(self, inputs: dict[Any, list[int]]) -> tuple[int, float]:
        return inputs[self.input][0], 1.0


class Pair(CoupledDEVS):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        generator, self.processor = self.addSubModel(Generator()), self.addSubModel(Processor())
        self.connectPorts(generator.out, self.processor.input)
        self.connectPorts(self.processor.out, self.addOutPort("out"))


if __name__ == "__main__":
    # DEVSimPy's copy of the engine imports its schedulers as if it were in no package.
    sys.path += devsimpy.__path__
    from devsimpy.DEVSKernel.PyPDEVS.pypdevs221.src.simulator import Simulator

    jobs, pair = int(sys.argv[1]), Pair("pair")
    simulator = Simulator(pair)
    simulator.loglevel = None  # or it logs to a syslog port
    simulator.setTerminationTime(2.0 * jobs + 1)
    simulator.simulate()
    if pair.processor.state != (jobs, math.inf):
        sys.exit(f"error: the processor's state is {pair.processor.state}")
