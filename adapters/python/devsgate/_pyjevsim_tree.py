"""The hierarchy of a pyjevsim model: a BehaviorModel, a StructuralModel, or a SysExecutor with its entities."""

import time as clock
import types
from collections.abc import Callable, Iterator
from typing import Any

from pyjevsim import SysExecutor, SysMessage, system_executor
from pyjevsim.behavior_executor import BehaviorExecutor

from ._drivers import Bag, Ports
from ._errors import ModelError
from ._interception import wrapping
from ._stepper import Output
from ._tree import Component, End, Tree, listed
from ._values import Items

IS_VERSION_1 = not hasattr(BehaviorExecutor, "con_trans")
#: A model, a port's name, and whether it is an input: pyjevsim lets an input and an output share a name.
_Port = tuple[Component, str, bool]
_ENGINE_ATTRIBUTES = """_SystemObject__object_id model_type _name external_input_ports external_output_ports _states
    _SystemObject__created_time global_time _cancel_reschedule_f model_map port_map external_transition_map_tuple
    external_transition_map_state internal_transition_map_tuple internal_transition_map_state"""


class Hierarchy(Tree):
    engine = "pyjevsim"
    ENGINE_ATTRIBUTES = frozenset(_ENGINE_ATTRIBUTES.split())

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._links: dict[_Port, list[_Port]] = {}
        self.relink()

    def name_of(self, model: Any) -> object:
        return model.get_name()

    def children_of(self, model: Any) -> list[Any] | None:
        if isinstance(model, SysExecutor):
            return [entity for entity in model.product_port_map if entity is not model.dmc]
        return list(model.get_models().values()) if hasattr(model, "get_models") else None

    def ports_of(self, model: Any) -> tuple[Ports, Ports]:
        return dict.fromkeys(model.retrieve_input_ports()), dict.fromkeys(model.retrieve_output_ports())

    def couplings(self, coupled: Component) -> Iterator[tuple[End, End]]:
        for (source, port), targets in coupled.model.port_map.items():
            for target, name in targets:
                ends = self.find(core_model(source)), self.find(core_model(target))
                # The engine delivers nothing from its own input straight to its own output.
                if ends[0] and ends[1] and ends != (coupled, coupled):
                    yield (ends[0], port), (ends[1], name)

    def relink(self) -> None:
        """Takes in the entities and couplings as they are now. The engine also uses ports that were not declared."""
        for entity in self.children_of(self.top.model) or ():
            if not self.find(entity):
                self.add(entity, self.top)
        self._links.clear()
        for coupled in (component for component in self.components if component.children is not None):
            for (source, port), (target, name) in self.couplings(coupled):
                (source.inputs if source is coupled else source.outputs).setdefault(port)
                (target.outputs if target is coupled else target.inputs).setdefault(name)
                self._links.setdefault((source, port, source is coupled), []).append(
                    (target, name, target is not coupled)
                )

    def component_of(self, executor: Any) -> Component | None:
        """Also for an entity that was registered a moment ago. None for the engine's own message catcher."""
        model = core_model(executor)
        if self.find(model) is None and not self.is_engine_class(type(model)):
            self.relink()
        return self.find(model)

    def observe(self, on_output: Callable[[Output], None], on_transition: Callable[[Component], None]) -> None:
        """Follows the engine's own loop, which reschedules a model when it is created and after each transition."""
        vars(system_executor)["time"] = types.SimpleNamespace(perf_counter=clock.perf_counter, sleep=lambda _: None)
        if not IS_VERSION_1:
            # It takes simultaneous models in the order of their addresses. Of those orders, this is the adapter's.
            wrapping(system_executor.ScheduleQueue, "pop_all_at")(lambda inner, *it: sorted(inner(*it), key=self._rank))
            vars(system_executor)["set"] = lambda items: _OrderedSet(items, self._rank)

        @wrapping(BehaviorExecutor, "output")
        def output(inner: Any, executor: Any, deliverer: Any) -> None:
            known = len(deliverer.get_contents())
            inner(executor, deliverer)
            if source := self.component_of(executor):
                for message in deliverer.get_contents()[known:]:
                    on_output(Output(source, message.get_dst(), message))

        @wrapping(BehaviorExecutor, "set_req_time")
        def reschedule(inner: Any, executor: Any, time: float) -> None:
            inner(executor, time)
            if atomic := self.component_of(executor):
                on_transition(atomic)

    def _rank(self, executor: Any) -> int:
        component = self.component_of(executor)
        return component.index if component else -1

    def why_not_parallel(self) -> str | None:
        """Where the engine's own loop follows other rules than Parallel DEVS."""
        nested = [it for it in self.components[1:] if it.children is not None]
        if IS_VERSION_1:
            return "pyjevsim 1 runs simultaneous models one at a time, on the ticks of its clock"
        return (
            f"pyjevsim runs the models inside {listed(nested)} one at a time, and loses some events" if nested else None
        )

    def check_can_split(self) -> None:
        if IS_VERSION_1:
            raise ModelError(f"{self.why_not_parallel()}, so it can't be split; run it whole, or with pyjevsim 2")

    def leaving(self, sent: list[Output]) -> Bag:
        return [
            (name, self.value_of(message))
            for source, port, message, _ in (sent if self.top.outputs else ())
            for _, name, is_input in self.ends((source, port, False))
            if not is_input
        ]

    def ends(self, port: _Port) -> Iterator[_Port]:
        if (port[0].children is None) if port[2] else (port[0] is self.top):
            yield port
        for target in self._links.get(port, ()):
            yield from self.ends(target)

    def receivers(self, source: Component, port: str, *, is_input: bool = False) -> list[Component]:
        return [end[0] for end in self.ends((source, port, is_input))]

    def is_engine_class(self, kind: type) -> bool:
        return kind.__module__.startswith("pyjevsim.")

    def value_of(self, message: Any) -> Any:
        items = message.retrieve()
        return items[0] if len(items) == 1 else Items(items)

    def message_of(self, value: Any, source: Component | None, port: str) -> Any:
        message = SysMessage(source.model.get_name() if source else SysExecutor.EXTERNAL_SRC, port)
        message.extend(value if isinstance(value, Items) else [value])
        return message


def core_model(owner: Any) -> Any:
    return owner.get_core_model() if hasattr(owner, "get_core_model") else owner


class _OrderedSet(set[Any]):
    def __init__(self, items: Any, rank: Callable[[Any], int]) -> None:
        super().__init__(items)
        self._rank = rank

    def __or__(self, other: Any) -> "_OrderedSet":
        return _OrderedSet([*self, *other], self._rank)

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=self._rank))
