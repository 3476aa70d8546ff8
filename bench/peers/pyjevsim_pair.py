"""A generator and a processor in pyjevsim. As a program, it runs them in that alone for a number of jobs."""

import math
import sys
from typing import Any

from pyjevsim import BehaviorModel, StructuralModel, SysExecutor, SysMessage


class Sender(BehaviorModel):
    def __init__(self, name: str, delay: float, state: str) -> None:
        super().__init__(name)
        self.job = 1
        self.insert_state("busy", delay)
        self.insert_state("idle", math.inf)
        self.init_state(state)
        self.insert_input_port("i_in")
        self.insert_output_port("o_out")

    def output(self, deliverer: Any) -> None:
        message = SysMessage(self.get_name(), "o_out")
        message.insert(self.job)
        deliverer.insert_message(message)

    def ext_trans(self, port: str, message: Any) -> None:
        self.job, self._cur_state = message.retrieve()[0], "busy"


class Generator(Sender):
    def int_trans(self) -> None:
        self.job += 1


class Processor(Sender):
    def int_trans(self) -> None:
        self._cur_state = "idle"


def fill(parent: Any) -> Processor:
    generator, processor = Generator("generator", 2, "busy"), Processor("processor", 1, "idle")
    parent.register_entity(generator)
    parent.register_entity(processor)
    parent.coupling_relation(generator, "o_out", processor, "i_in")
    return processor


class Pair(StructuralModel):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.insert_output_port("out")
        self.coupling_relation(fill(self), "o_out", self, "out")


if __name__ == "__main__":
    jobs, executor = int(sys.argv[1]), SysExecutor(1)
    last = fill(executor)
    executor.simulate(2 * jobs + 1.5, _tm=False)
    if last.job != jobs:
        sys.exit(f"error: the last job is {last.job}")
