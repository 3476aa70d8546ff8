"""An ordinary pyjevsim model."""

from typing import Any

from pyjevsim import BehaviorModel, Infinite, SysMessage


class Processor(BehaviorModel):
    def __init__(self, name: str, processing_time: float) -> None:
        super().__init__(name)
        self.insert_state("idle", Infinite)
        self.insert_state("busy", processing_time)
        self.init_state("idle")
        self.insert_input_port("in")
        self.insert_output_port("out")
        self.job: object = None

    def ext_trans(self, port: str, message: SysMessage) -> None:
        if self.job is None:
            self.job = message.retrieve()[0]
            self.init_state("busy")
        else:
            self.cancel_rescheduling()

    def output(self, deliverer: Any) -> None:
        message = SysMessage(self.get_name(), "out")
        message.insert(self.job)
        deliverer.insert_message(message)

    def int_trans(self) -> None:
        self.job = None
        self.init_state("idle")
