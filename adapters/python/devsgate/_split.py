"""How a model is divided among domains. Every domain works out the same from the same model and placement.

A domain's atomic models make one part, which the gateway steps as one model. In Classic DEVS the gateway selects among
parts by a fixed priority, so there a part is a run of one domain's models that follow each other in priority.
"""

import base64
import dataclasses
import functools
import itertools
import json
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ._drivers import Ports
from ._errors import ModelError
from ._stepper import Experiment
from ._tree import Component, End, Tree

if TYPE_CHECKING:
    from ._select import Priorities

#: Through this port a part's warnings reach the user, from whichever machine it is on.
WARNINGS = "(warnings)"


@dataclasses.dataclass(eq=False)
class Part:
    number: int
    domain: int
    members: list[Component]
    inputs: Ports = dataclasses.field(default_factory=dict)
    outputs: Ports = dataclasses.field(default_factory=dict)
    #: The parts that it may send to.
    influencees: "dict[Part, None]" = dataclasses.field(default_factory=dict)


#: From a part and its port, to another and its port. None stands for the top model.
Link = tuple[Part | None, str, Part | None, str]


@dataclasses.dataclass
class CutPort:
    """An atomic model's output port whose values leave their part."""

    number: int
    source: End
    parts: list[Part]

    @property
    def name(self) -> str:
        return f"{self.source[0].path}:{self.source[1]}"


def stamp_to(part: Part) -> str:
    """A stamp goes with each round's values. It has the engine's exact time, and their order."""
    return f"(to {part.number})"


def stamp_from(part: Part) -> str:
    return f"(from {part.number})"


def pack(domains: list[int]) -> str:
    return base64.b64encode(zlib.compress(json.dumps(domains).encode())).decode()


def unpack(text: str, count: int) -> list[int]:
    try:
        domains = json.loads(zlib.decompressobj().decompress(base64.b64decode(text), 16 * count + 16))
        if len(domains) == count and all(type(domain) is int for domain in domains):
            return list(domains)
    except (ValueError, TypeError, zlib.error):
        pass
    raise ModelError("the parameter `placement` doesn't fit this model")


@functools.cache
def priorities_of(tree: Tree) -> "Priorities":
    from ._pypdevs_tree import Hierarchy
    from ._select import Priorities

    assert isinstance(tree, Hierarchy)
    return Priorities(tree)


class Split:
    def __init__(self, experiment: Experiment, domains: list[int], *, counts_rounds: bool) -> None:
        """`domains` has one number for each atomic model. To count rounds, each part hears of all the others'."""
        self.experiment, tree = experiment, experiment.tree
        tree.check_can_split()
        self.domain_of = dict(zip(tree.atomics(), domains, strict=True))
        self.domains = sorted(set(domains))
        self.parts = [Part(number, self.domain_of[it[0]], it) for number, it in enumerate(self._groups())]
        self.part_of = {atomic: part for part in self.parts for atomic in part.members}
        self.links: list[Link] = []
        self.cut_ports: dict[End, CutPort] = {}
        self._receivers = dict(self._current_receivers())
        feeding = [self.part_of[source] for (source, _, _), found in self._receivers.items() if tree.top in found]
        #: The part that puts the top model's outputs in the engine's order, if several could emit them at once.
        self.collector = feeding[0] if len(set(feeding)) > 1 and not experiment.is_classic else None
        for part in [self.collector] if self.collector else dict.fromkeys(feeding):
            for port, kind in tree.top.outputs.items():
                self._link(part, port, None, port, kind)
        for (source, port, is_input), receivers in self._receivers.items():
            if is_input:
                for part in dict.fromkeys(self.part_of[it] for it in receivers):
                    self._link(None, port, part, port, source.inputs[port])
            else:
                self._connect(source, port, receivers)
        for part in self.parts:
            for influencee in (it for it in self.parts if it is not part) if counts_rounds else list(part.influencees):
                part.influencees[influencee] = None
                self._link(part, stamp_to(influencee), influencee, stamp_from(part), None)
            part.outputs[WARNINGS] = None
        self.counts_rounds = counts_rounds
        self.numbered = list(self.cut_ports.values())

    @functools.cached_property
    def cut(self) -> set[Component]:
        """The coupled models whose components are in more than one domain."""
        within: dict[Component, set[int]] = {atomic: {domain} for atomic, domain in self.domain_of.items()}
        for component in reversed(self.experiment.tree.components):
            if component.parent:
                within.setdefault(component.parent, set()).update(within.get(component, ()))
        return {component for component, domains in within.items() if len(domains) > 1}

    def _groups(self) -> list[list[Component]]:
        tree = self.experiment.tree
        if self.experiment.is_classic:
            atomics = list(priorities_of(tree).atomics(tree.top, self.cut.__contains__))
        else:
            atomics = sorted(self.domain_of, key=self.domain_of.__getitem__)
        groups = itertools.groupby(atomics, self.domain_of.__getitem__)
        return [sorted(group, key=lambda atomic: atomic.index) for _, group in groups]

    def _current_receivers(self) -> Iterator[tuple[tuple[Component, str, bool], list[Component]]]:
        tree = self.experiment.tree
        for port in tree.top.inputs:
            yield (tree.top, port, True), list(tree.receivers(tree.top, port, is_input=True))
        for atomic in tree.atomics():
            for port in atomic.outputs:
                yield (atomic, port, False), list(tree.receivers(atomic, port))

    def _connect(self, source: Component, port: str, receivers: list[Component]) -> None:
        home = self.part_of[source]
        reached = (self.part_of.get(receiver, self.collector) for receiver in receivers)
        if parts := [part for part in dict.fromkeys(reached) if part and part is not home]:
            cut_port = self.cut_ports[source, port] = CutPort(len(self.cut_ports), (source, port), parts)
            for part in parts:
                home.influencees[part] = None
                self._link(home, cut_port.name, part, cut_port.name, source.outputs[port])

    def _link(self, source: Part | None, port: str, target: Part | None, name: str, kind: object) -> None:
        self.links.append((source, port, target, name))
        if source:
            source.outputs[port] = kind
        if target:
            target.inputs[name] = kind

    def receivers(self, source: End) -> list[Component]:
        return [it for it in self._receivers[source[0], source[1], False] if it.children is None]

    def check_change(self, part: Part) -> None:
        """Refuses a change of structure that the other parts would have to know of. New models are this part's."""
        top = self.experiment.tree.top
        for (source, port, is_input), receivers in self._current_receivers():
            changed = set(receivers).symmetric_difference(self._receivers.get((source, port, is_input), ()))
            is_here = source is top or self.part_of.get(source, part) is part
            for receiver in sorted(changed, key=lambda it: it.index):
                if not is_here or receiver is top or self.part_of.get(receiver, part) is not part:
                    raise ModelError(
                        f"the link from `{source.path}.{port}` to `{receiver.path}` changes during the run, and a "
                        "change of structure can't cross domains: place them, and the model that makes it, together"
                    )
                if is_input and port not in part.inputs:
                    raise ModelError(f"the top model's `{port}` is linked anew, and a change can't cross domains")
