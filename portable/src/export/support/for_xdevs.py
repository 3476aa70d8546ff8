from typing import Any

from library import Behaviour, cast, copied
from xdevs.models import Atomic, Component, Coupled, Port


def add_ports(model: Component, inputs: list[str], outputs: list[str]) -> None:
    for port in inputs:
        model.add_in_port(Port(name=port))
    for port in outputs:
        model.add_out_port(Port(name=port))


class Portable(Behaviour, Atomic):
    def __init__(self, name: str, inputs: list[str], outputs: list[str]) -> None:
        super().__init__(name)
        add_ports(self, inputs, outputs)

    def has_messages(self, port: str) -> bool:
        return not self.input[port].empty()

    def messages(self, port: str, kind: Any) -> list[Any]:
        return [cast(value, kind) for value in self.input[port].values]

    def emit(self, port: str, value: Any) -> None:
        self.output[port].add(copied(value))

    def initialize(self) -> None:
        pass

    def exit(self) -> None:
        pass

    def ta(self) -> float:
        return max(self.time_advance(), 0.0)

    def deltint(self) -> None:
        self.internal()

    def deltext(self, e: float) -> None:
        self.external(float(e))

    def deltcon(self) -> None:
        self.confluent()

    def lambdaf(self) -> None:
        self.outputs()


class Network(Coupled):
    def __init__(self, name: str, inputs: list[str], outputs: list[str]) -> None:
        super().__init__(name)
        add_ports(self, inputs, outputs)
        self.parts: dict[str, Component] = {}

    def contain(self, part: Component) -> None:
        self.parts[part.name] = part
        self.add_component(part)

    def link(self, source: str, source_port: str, target: str, target_port: str) -> None:
        """An empty name stands for this model itself."""
        self.add_coupling(
            (self.parts[source].output if source else self.input)[source_port],
            (self.parts[target].input if target else self.output)[target_port],
        )
