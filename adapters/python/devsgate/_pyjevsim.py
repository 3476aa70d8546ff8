"""pyjevsim models: a BehaviorModel, a StructuralModel, or a SysExecutor with its entities and couplings."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

from pyjevsim import SysExecutor, SysMessage
from pyjevsim.behavior_executor import BehaviorExecutor
from pyjevsim.message_deliverer import MessageDeliverer

from ._drivers import Bag
from ._errors import ModelError
from ._network import Network, Node, Translate
from ._values import Items

# A port is (model, name, whether it is an input): pyjevsim lets an input and an output share a name.
_Links = dict[Hashable, list[tuple[Hashable, Translate]]]


class _Behavior(Node):
    def __init__(self, model: Any) -> None:
        self._model, self.name = model, model.get_name()
        self._executor = BehaviorExecutor(0, math.inf, "default", model, None)

    def start(self) -> float:
        return self._schedule(0.0)

    def output(self) -> Iterator[tuple[Hashable, Any]]:
        deliverer = MessageDeliverer()
        self._executor.output(deliverer)
        for message in deliverer.get_contents():
            yield (self._model, message.get_dst(), False), message

    def transition(self, time: float, imminent: bool, inputs: list[tuple[Any, Any]]) -> float:
        bag = [(port[1], message) for port, message in inputs]
        if imminent and bag:
            self._executor.con_trans(bag)
        elif imminent:
            self._executor.int_trans()
        else:
            for port, message in bag:
                self._executor.ext_trans(port, message)
        return self._schedule(time)

    def _schedule(self, time: float) -> float:
        self._executor.set_req_time(time)
        return float(self._executor.get_req_time())


class Pyjevsim(Network):
    def __init__(self, model: Any) -> None:
        self._model = model
        self._entities = len(getattr(model, "product_port_map", ()))
        links: _Links = {}
        atomics = list(_flatten(model, links))
        super().__init__([_Behavior(atomic) for atomic in atomics], lambda port: links.get(port, ()))
        index_of = {atomic: index for index, atomic in enumerate(atomics)}
        self.inputs = dict.fromkeys(model.retrieve_input_ports())
        self.outputs = dict.fromkeys(model.retrieve_output_ports())
        # Inside a coupled model, pyjevsim uses a port whether or not it was declared.
        ends: list[Any] = [*links, *(end for targets in links.values() for end, _ in targets)]
        for owner, name, is_input in ends:
            if owner is model:
                (self.inputs if is_input else self.outputs).setdefault(name)
        self.entries = {name: (model, name, True) for name in self.inputs}
        self.exits = {(model, name, False): name for name in self.outputs}
        ends += self.entries.values()
        self.receivers = {end: index_of[end[0]] for end in ends if end[2] and end[0] in index_of}

    def output(self) -> Bag:
        self._tell_time(self.schedule())
        return [(port, _value_of(message.retrieve())) for port, message in super().output()]

    def transition(self, time: float, inputs: Bag) -> None:
        self._tell_time(time)
        super().transition(time, [(port, _message(port, value)) for port, value in inputs])
        if len(getattr(self._model, "product_port_map", ())) != self._entities:
            raise ModelError("it registered an entity during the run, and dynamic structure is not supported")

    def _tell_time(self, time: float) -> None:
        if isinstance(self._model, SysExecutor):
            self._model.global_time = max(time, self._model.global_time)

    def _route(self, source: Any, sent: Any) -> Bag:
        if source[0] is self._model and not source[2] and source not in self.exits:
            raise ModelError(f"it emits on `{source[1]}`, which was never passed to insert_output_port")
        return super()._route(source, sent)


def _value_of(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else Items(items)


def _message(port: str, value: Any) -> Any:
    message = SysMessage(SysExecutor.EXTERNAL_SRC, port)
    message.extend(value if isinstance(value, Items) else [value])
    return message


def _flatten(model: Any, links: _Links) -> Iterator[Any]:
    if isinstance(model, SysExecutor):
        for executor in model.product_port_map.values():
            if executor.get_create_time() != 0 or executor.get_destruct_time() != math.inf:
                raise ModelError(f"`{executor.get_name()}` has a lifetime, and dynamic structure is not supported")
        components = [entity for entity in model.product_port_map if entity is not model.dmc]
    elif hasattr(model, "get_models"):
        components = list(model.get_models().values())
    else:
        yield model
        return
    for (source, port), targets in model.port_map.items():
        source = _core(source)
        ends = [(_core(target), name, _core(target) is not model) for target, name in targets]
        links.setdefault((source, port, source is model), []).extend((end, None) for end in ends)
    for component in components:
        yield from _flatten(component, links)


def _core(owner: Any) -> Any:
    return owner.get_core_model() if hasattr(owner, "get_core_model") else owner
