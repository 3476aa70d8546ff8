"""One domain's share of a simulation. It has no I/O: a message goes in, and messages for other domains come out."""

from collections import deque
from dataclasses import dataclass, field

from documents import NEVER, Message, RefusedError, Structure, write_time
from models import CATALOGUE, Atomic


@dataclass
class Coordinator:
    """The Head or the Proxy of a coupled model."""

    children: list[str]
    is_proxy: bool
    phase: str = ""  # I, @ or *: the message that it is working on.
    due: dict[str, int] = field(default_factory=dict)
    waiting: set[str] = field(default_factory=set)
    outputs: list[Message] = field(default_factory=list)


class Simulation:
    def __init__(self, structure: Structure, here: str, main: str) -> None:
        self.structure, self.here, self.main = structure, here, main
        self.atomics: dict[str, Atomic] = {}
        self.coordinators: dict[str, Coordinator] = {}
        self.bags: dict[str, list[Message]] = {name: [] for name in structure}
        self.local: deque[Message] = deque()
        self.remote: list[tuple[str, Message]] = []
        self.now = 0
        self.trace: list[str] = []
        for name, model in structure.items():
            if not model.components and structure.home(name) == here:
                if (build := CATALOGUE.get(model.kind or name)) is None:
                    raise RefusedError(f"there is no class {model.kind or name!r} here")
                self.atomics[name] = build(**model.parameters)

    def handle(self, message: Message) -> list[tuple[str, Message]]:
        """Takes a message, and gives those that follow from it, each with its domain's URI."""
        if message.time < self.now:
            raise RefusedError("the message goes back in time")
        if message.destination not in self.structure or message.source not in ("Root", *self.structure):
            raise RefusedError("the message names an unknown model")
        self.now, self.remote = message.time, []
        self.local.append(message)
        while self.local:
            message = self.local.popleft()
            if message.kind == "X":
                self.bags[message.destination].append(message)
            elif message.destination in self.atomics:
                self.simulate(message.destination, message.kind)
            else:
                self.coordinate(message.destination, message)
        return self.remote

    def send(self, uri: str, message: Message) -> None:
        if uri == self.here:
            self.local.append(message)
        else:
            self.remote.append((uri, message))

    def report(self, name: str, kind: str, port: str = "", value: str = "", due: int = NEVER) -> None:
        """Sends a model's Y or D to its parent's coordinator, which may be our own Proxy."""
        parent = self.structure[name].parent
        uri = (
            self.main if parent == "Root" else self.here if parent in self.coordinators else self.structure.home(parent)
        )
        self.send(uri, Message(kind, self.now, name, parent, port, value, self.relative(due)))

    def relative(self, due: int) -> int:
        return NEVER if due == NEVER else due - self.now  # MSG-11

    def take_bag(self, name: str) -> list[Message]:
        """A model's input for this round, in the order of its sources (MSG-19)."""
        parent = self.structure[name].parent
        order = [parent, *(self.structure[parent].components if parent != "Root" else [])]
        bag, self.bags[name] = self.bags[name], []
        return sorted(bag, key=lambda message: order.index(message.source))

    def simulate(self, name: str, kind: str) -> None:
        model = self.atomics[name]
        if self.now > model.due or (kind == "@" and self.now < model.due):
            raise RefusedError(f"the next event of {name} is at {write_time(model.due)}")
        if kind == "@":
            for port, value in model.output():
                self.trace.append(f"{write_time(self.now)} {name} {port} {value}")
                self.report(name, "Y", port, value)
        elif kind == "*":
            bag = [(message.port, message.value) for message in self.take_bag(name)]
            if any(port not in model.inputs for port, _ in bag):
                raise RefusedError(f"{name} has no such input port")
            if model.due == self.now:
                model.internal()  # Before the external transition (MODEL-4).
            if bag:
                model.external(self.now, bag)
        self.report(name, "D", due=model.due)

    def coordinate(self, name: str, message: Message) -> None:
        if message.kind == "I":
            is_proxy = message.source == name
            components = self.structure[name].components
            children = [child for child in components if not is_proxy or self.structure.home(child) == self.here]
            self.coordinators[name] = Coordinator(children, is_proxy)
        coordinator = self.coordinators[name]
        if message.kind == "Y":
            coordinator.outputs.append(message)
        elif message.kind == "D":
            coordinator.waiting.remove(message.source)
            if coordinator.phase != "@":
                coordinator.due[message.source] = min(self.now + message.next_change, NEVER)
        else:
            self.begin(name, coordinator, message.kind)
        if not coordinator.waiting:
            self.finish(name, coordinator)

    def begin(self, name: str, coordinator: Coordinator, phase: str) -> None:
        coordinator.phase = phase
        active = {child for child in coordinator.children if phase == "I" or coordinator.due[child] == self.now}
        if phase == "*":
            inputs = [(name, message) for message in ([] if coordinator.is_proxy else self.take_bag(name))]
            values = inputs + [(message.source, message) for message in coordinator.outputs]
            coordinator.outputs = []
            for source in (name, *coordinator.children):
                for start, (child, port) in self.structure[name].links:
                    for origin, message in values:
                        if origin == source and start == (origin, message.port) and child in coordinator.children:
                            active.add(child)
                            self.send(
                                self.structure.home(child), Message("X", self.now, source, child, port, message.value)
                            )
            active |= {child for child in coordinator.children if self.bags[child]}
        coordinator.waiting = active
        for child in sorted(active):
            self.send(self.structure.home(child), Message(phase, self.now, name, child))

    def finish(self, name: str, coordinator: Coordinator) -> None:
        links, due = self.structure[name].links, min(coordinator.due.values())
        outputs = sorted(coordinator.outputs, key=lambda message: coordinator.children.index(message.source))
        if coordinator.is_proxy:
            head, leaving = (
                self.structure.home(name),
                {start for start, end in links if end[0] not in coordinator.children},
            )
            for message in outputs:
                if (message.source, message.port) in leaving:  # MSG-4
                    self.send(head, message)
            first = coordinator.children[0]
            self.send(head, Message("D", self.now, first, name, next_change=self.relative(due), from_proxy=True))
            return
        for child in coordinator.children:
            for start, (model, port) in links:
                for message in outputs:
                    if model == name and message.source == child and start == (child, message.port):
                        self.report(name, "Y", port, message.value)
        self.report(name, "D", due=due)
