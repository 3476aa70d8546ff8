"""Random generators: who has seeded them, and whose stream they give."""

import functools
import hashlib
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


def global_generators() -> list[Any]:
    modules = filter(None, map(sys.modules.get, ("random", "numpy.random")))
    return [module.random.__self__ for module in modules]


def state_of(generator: Any) -> str:
    """A digest of where a generator is in its stream."""
    if isinstance(generator, random.Random):
        state: object = generator.getstate()
    elif hasattr(generator, "get_state"):
        state = [part.tolist() if hasattr(part, "tolist") else part for part in generator.get_state()]
    else:
        state = generator.bit_generator.state
    return hashlib.sha256(repr(state).encode()).hexdigest()


def separate(generator: Any, key: str) -> None:
    """Moves a generator to a stream of its own, which is the same for the same state and key."""
    seed = int(hashlib.sha256((state_of(generator) + key).encode()).hexdigest(), 16)
    if hasattr(generator, "seed"):
        generator.seed(seed % 2**32)
    else:
        generator.bit_generator.state = type(generator.bit_generator)(seed).state


#: The generators that `--seed` switches from model to model, so that no two models share them.
per_model: list[Any] = []
_unseeded: set[int] = set()


def seed_by_default(module: Any, seed: int) -> None:
    """Seeds `random` or `numpy.random`, so that each domain builds the same model even if the script sets no seed."""
    generator, original = module.random.__self__, module.seed
    original(seed)
    _unseeded.add(id(generator))

    @functools.wraps(original)
    def noting(*arguments: Any, **named: Any) -> None:
        if any(value is not None for value in (*arguments, *named.values())):
            _unseeded.discard(id(generator))
            original(*arguments, **named)

    vars(noting)["__self__"] = generator
    module.seed = noting


def is_seeded(generator: Any) -> bool:
    """Whether the modeller may count on its numbers."""
    return id(generator) not in _unseeded


class Generators:
    """Gives each model its own state of the global generators, as if it had the process to itself.

    Otherwise two models that call `random.seed` would draw different numbers together than apart. A model that neither
    seeds nor draws while it is being built can't be repeatable anyway, and costs nothing here.
    """

    def __init__(self) -> None:
        self.owner: int | None = None
        self._states: dict[int | None, State] = {}
        self._after_import: dict[str, State] = {}
        self._before = capture()

    def seeded(self, model: int, seed: int) -> "Generators":
        """What takes the place of this in a run that has a seed, now with this model's."""
        from ._seeding import SeededGenerators

        return SeededGenerators().seeded(model, seed)

    def switch(self, model: int | None) -> None:
        owner = model if model in self._states else None
        if owner != self.owner:
            self._states[self.owner] = capture()
            restore(self._states[owner])
            self.owner = owner

    def before_setup(self, model: int) -> None:
        self.switch(model)
        self._before = capture()

    def after_import(self, module: str) -> bool:
        """A module is imported once, but each of its models must start from its seed. Says if it set one."""
        now = capture()
        if now != self._before:
            self._after_import.setdefault(module, now)
        if module in self._after_import:
            restore(self._after_import[module])
        return module in self._after_import

    def after_setup(self, model: int) -> None:
        now = capture()
        if self.owner is None and now != self._before:
            self._states[None], self._states[model], self.owner = self._before, now, model
