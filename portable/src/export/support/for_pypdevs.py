from typing import Any

from library import Behaviour, cast, copied

try:
    from pypdevs.DEVS import AtomicDEVS, CoupledDEVS
except ImportError:
    from devsimpy.DEVSKernel.PyPDEVS.pypdevs221.src.DEVS import AtomicDEVS, CoupledDEVS


class Portable(Behaviour, AtomicDEVS):
    """Its variables are attributes, and not in `state`, so it is for runs that never roll back."""

    def __init__(self, name: str, inputs: list[str], outputs: list[str]) -> None:
        AtomicDEVS.__init__(self, name)
        self.input = {port: self.addInPort(port) for port in inputs}
        self.output = {port: self.addOutPort(port) for port in outputs}
        self.bag: dict[Any, list[Any]] = {}

    def has_messages(self, port: str) -> bool:
        return bool(self.bag.get(self.input[port]))

    def messages(self, port: str, kind: Any) -> list[Any]:
        return [cast(value, kind) for value in self.bag.get(self.input[port], [])]

    def emit(self, port: str, value: Any) -> None:
        self.bag.setdefault(self.output[port], []).append(copied(value))

    def timeAdvance(self) -> float:
        return max(self.time_advance(), 0.0)

    def intTransition(self) -> str:
        self.internal()
        return self.phase

    def extTransition(self, inputs: dict[Any, list[Any]]) -> str:
        self.bag = inputs
        self.external(float(self.elapsed))
        return self.phase

    def confTransition(self, inputs: dict[Any, list[Any]]) -> str:
        self.bag = inputs
        self.confluent()
        return self.phase

    def outputFnc(self) -> dict[Any, list[Any]]:
        self.bag = {}
        self.outputs()
        return self.bag


class Network(CoupledDEVS):
    def __init__(self, name: str, inputs: list[str], outputs: list[str]) -> None:
        CoupledDEVS.__init__(self, name)
        self.input = {port: self.addInPort(port) for port in inputs}
        self.output = {port: self.addOutPort(port) for port in outputs}
        self.parts: dict[str, Any] = {}

    def contain(self, part: Any) -> None:
        self.parts[part.name] = self.addSubModel(part)

    def link(self, source: str, source_port: str, target: str, target_port: str) -> None:
        """An empty name stands for this model itself."""
        self.connectPorts(
            (self.parts[source].output if source else self.input)[source_port],
            (self.parts[target].input if target else self.output)[target_port],
        )
