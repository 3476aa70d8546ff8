"""What `--seed` does: each model has a stream of its own, and every generator that it seeds follows the run's seed."""

import functools
import hashlib
import numbers
import random
import sys
import types
from collections.abc import Callable
from typing import Any

from ._interception import on_import
from ._random_streams import Generators, State, capture, per_model, restore
from ._tree import Component, Tree

#: The methods through which xdevs, PythonPDEVS and pyjevsim call a model during a run.
_ENTRIES = (
    *("initialize", "ta", "lambdaf", "deltint", "deltext", "deltcon"),
    *("timeAdvance", "outputFnc", "intTransition", "extTransition", "confTransition", "select", "modelTransition"),
    *("time_advance", "output", "int_trans", "ext_trans", "con_trans"),
)


class _Stream:
    def __init__(self, key: str) -> None:
        self.key = key
        #: Of the global generators, while another stream has them.
        self.state: State | None = None
        self._unseeded = 0

    def seed_for(self, given: object) -> int:
        """What stands in for a seed that the model gives. Each `None` gets another."""
        self._unseeded += given is None
        given = int(given) if isinstance(given, numbers.Integral) else given
        text = repr((self.key, given, self._unseeded if given is None else 0))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16], "big")


class Streams:
    """Takes over the process's generators. Until the first `switch`, they give the stream of `key`."""

    def __init__(self, key: str) -> None:
        self._current = _Stream(key)
        self._streams = {key: self._current}
        seed = random.Random.seed

        def follow(generator: random.Random, a: object = None, version: int = 2) -> None:
            seed(generator, self._current.seed_for(a))

        random.Random.seed = follow  # type: ignore[assignment, method-assign]
        vars(random)["seed"] = types.MethodType(follow, vars(random)["_inst"])
        per_model.append(vars(random)["_inst"])
        random.seed(key)
        on_import(self._imported)
        if "numpy.random" in sys.modules:
            self._imported(sys.modules["numpy.random"])

    def _imported(self, module: Any) -> None:
        if module.__name__ != "numpy.random":
            return
        make = module.default_rng

        def follow(generator: Any, seed: object = None) -> None:
            generator.seed(self._current.seed_for(seed) % 2**32)

        @functools.wraps(make)
        def default_rng(seed: object = None) -> Any:
            return make(self._current.seed_for(seed) if isinstance(seed, numbers.Integral) else seed)

        module.seed, module.default_rng = types.MethodType(follow, module.random.__self__), default_rng
        # Where every generator that is given no seed gets its entropy.
        module.bit_generator.randbits = lambda _: self._current.seed_for(None)
        per_model.append(module.random.__self__)
        module.seed(self._current.key)

    def switch(self, key: str) -> None:
        if key == self._current.key:
            return
        self._current.state = capture()
        self._current = self._streams.get(key) or self._streams.setdefault(key, _Stream(key))
        state = self._current.state
        if state is None:
            random.seed(key)
        else:
            restore(state)
        if (state is None or state[1] is None) and "numpy.random" in sys.modules:
            sys.modules["numpy.random"].seed(key)

    def restart(self) -> None:
        """Takes the current stream back to its start."""
        key = self._current.key
        self.switch("")
        del self._streams[key]
        self.switch(key)

    def follow_models_of(self, tree: Tree) -> None:
        """From now on, each model of a script has its own stream while the engine calls it."""
        run, add, wrapped = self._current.key, tree.add, set[type]()

        def with_own_stream(method: Callable[..., Any]) -> Callable[..., Any]:
            @functools.wraps(method)
            def call(model: object, *arguments: Any, **named: Any) -> Any:
                if component := tree.find(model):
                    self.switch(f"{run} {component.path}")
                return method(model, *arguments, **named)

            return call

        def follow(component: Component) -> Component:
            for kind in set(filter(tree.is_user_class, type(component.model).__mro__)) - wrapped:
                wrapped.add(kind)
                for name in (it for it in _ENTRIES if isinstance(vars(kind).get(it), types.FunctionType)):
                    setattr(kind, name, with_own_stream(vars(kind)[name]))
            return component

        for component in tree.components:
            follow(component)
        vars(tree)["add"] = lambda model, parent: follow(add(model, parent))


class SeededGenerators(Generators):
    """For the models of a catalogue, each of which is created with its seed."""

    def __init__(self) -> None:
        super().__init__()
        self._streams = Streams("")
        self._seeds: dict[int | None, int] = {}

    def seeded(self, model: int, seed: int) -> Generators:
        self._seeds[model] = seed
        return self

    def switch(self, model: int | None) -> None:
        self._streams.switch(str(self._seeds.get(model, "")))

    def before_setup(self, model: int) -> None:
        self.switch(model)

    def after_import(self, module: str) -> bool:
        """Only a process's first model imports its module, so what that draws must not count."""
        self._streams.restart()
        return False

    def after_setup(self, model: int) -> None:
        pass
