"""An ordinary PythonPDEVS model. With PythonPDEVS installed from its source, import from `pypdevs.DEVS` instead."""

import math
from typing import Any

from devsimpy.DEVSKernel.PyPDEVS.pypdevs221.src.DEVS import AtomicDEVS

# The job in hand, and the time that it still needs.
State = tuple[object, float]


class Processor(AtomicDEVS):
    def __init__(self, name: str, processing_time: float) -> None:
        super().__init__(name)
        self.processing_time = processing_time
        self.input, self.output = self.addInPort("in"), self.addOutPort("out")
        self.state: State = (None, math.inf)

    def timeAdvance(self) -> float:
        return self.state[1]

    def outputFnc(self) -> dict[Any, list[object]]:
        return {self.output: [self.state[0]]}

    def intTransition(self) -> State:
        return None, math.inf

    def extTransition(self, inputs: dict[Any, list[object]]) -> State:
        job, remaining = self.state
        if job is None:
            return inputs[self.input][0], self.processing_time
        return job, remaining - self.elapsed
