"""Classic DEVS's `select` as an order of priority, which is all that a split run can follow."""

import contextlib
import itertools
from collections.abc import Callable, Iterator

from . import _random_streams
from ._pypdevs_tree import Hierarchy
from ._reachability import instructions, names_in
from ._tree import Component, inside

_CHANGING = {"state", "elapsed", "time_last", "time_next", "timeLast", "timeNext"}
_MOST_TRIALS = 2000


class Priorities:
    def __init__(self, tree: Hierarchy) -> None:
        self._tree = tree
        self._orders: dict[Component, list[Component]] = {}

    def order(self, coupled: Component) -> list[Component]:
        """A coupled model's components, the first to be selected first."""
        if coupled not in self._orders:
            left = sorted(coupled.children or (), key=lambda it: self._tree.get(it.model, "full_name"))
            order: list[Component] = []
            with _undoing(coupled):
                while len(left) > 1 and self._tree.overrides(coupled, "select"):
                    order.append(self._ask(coupled, left) or left[0])
                    left.remove(order[-1])
            self._orders[coupled] = order + left
        return self._orders[coupled]

    def atomics(self, component: Component, is_cut: Callable[[Component], bool]) -> Iterator[Component]:
        """By priority. The models of a component that stays whole just keep together, since its `select` runs."""
        if not is_cut(component):
            yield from (it for it in inside(component) if it.children is None)
            return
        for child in self.order(component):
            yield from self.atomics(child, is_cut)

    def why_not_fixed(self, coupled: Component) -> str | None:
        """Tries pairs and triples against the order, and looks at what the function reads."""
        if not self._tree.overrides(coupled, "select"):
            return None
        order, generators = self.order(coupled), _random_streams.capture()
        ties = itertools.chain(itertools.combinations(order, 2), itertools.combinations(order, 3))
        with _undoing(coupled):
            for tie in itertools.islice(ties, _MOST_TRIALS):
                chosen = self._ask(coupled, list(tie))
                if _random_streams.capture() != generators:
                    return "it draws random numbers"
                if chosen not in (tie[0], None):
                    return "its choice between two models depends on more than which they are"
        changing = _CHANGING.union(*(names_in(it.model.__class__, self._tree, "STORE") for it in inside(coupled)))
        code = getattr(coupled.model.select, "__code__", None)
        used = {it.argval for it in instructions(code) if it.opname.endswith("_ATTR")} if code else set()
        return f"it reads `{min(used & changing)}`, which changes during a run" if used & changing else None

    def _ask(self, coupled: Component, tie: list[Component]) -> Component | None:
        try:
            chosen = self._tree.select(coupled, tie)
        except Exception:  # noqa: BLE001 - it need not cope with a tie that never happens
            return None
        return chosen if chosen in tie else None


@contextlib.contextmanager
def _undoing(coupled: Component) -> Iterator[None]:
    """A trial must leave no mark on the run."""
    generators, attributes = _random_streams.capture(), dict(vars(coupled.model))
    yield
    _random_streams.restore(generators)
    vars(coupled.model).update(attributes)
