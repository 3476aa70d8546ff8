"""Gives each model its own state of the global random generators, as if it had the process to itself.

Otherwise two models that call `random.seed` would draw different numbers together than apart. A model that neither
seeds nor draws while it is being built can't be repeatable anyway, and costs nothing here.
"""

import random
import sys
from typing import Any

State = tuple[Any, Any]


def capture() -> State:
    numpy = sys.modules.get("numpy.random")
    if numpy is None:
        return random.getstate(), None
    name, keys, *rest = numpy.get_state()
    return random.getstate(), (name, keys.tolist(), *rest)


def restore(state: State) -> None:
    random.setstate(state[0])
    if state[1] is not None:
        sys.modules["numpy.random"].set_state(state[1])


class Generators:
    def __init__(self) -> None:
        self.owner: int | None = None
        self._states: dict[int | None, State] = {}
        self._after_import: dict[str, State] = {}
        self._before = capture()

    def switch(self, model: int | None) -> None:
        owner = model if model in self._states else None
        if owner != self.owner:
            self._states[self.owner] = capture()
            restore(self._states[owner])
            self.owner = owner

    def before_setup(self, model: int) -> None:
        self.switch(model)
        self._before = capture()

    def after_import(self, module: str) -> None:
        """A module is imported once, and each of its models must start from the seed that it set."""
        now = capture()
        if now != self._before:
            self._after_import.setdefault(module, now)
        if module in self._after_import:
            restore(self._after_import[module])

    def after_setup(self, model: int) -> None:
        now = capture()
        if self.owner is None and now != self._before:
            self._states[None], self._states[model], self.owner = self._before, now, model
