"""What `--set` does to a script: it changes a model's parameter while the script constructs that model.

A model has no path until its constructor has returned. So it is known here by its class and by how many of that class
came before it, which the gateway learns from an earlier run of the script.
"""

import builtins
import contextlib
import difflib
import functools
import inspect
import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from ._errors import ModelError
from ._loading import Parameter
from ._shapes import hints_of
from ._stepper import engine_of


class _Construction:
    """One model, and the values for it."""

    def __init__(self, model: object, number: int, values: dict[str, str]) -> None:
        self.model, self.number, self.values = model, number, values
        self.unused = set(values)
        self.known: set[str] = set()

    def call(self, constructor: Callable[..., None], arguments: tuple[Any, ...], named: dict[str, Any]) -> None:
        """Calls the constructor of the model's class or of a base, with those values that it is the first to take."""
        signature = inspect.signature(constructor)
        takes = {
            name: it
            for name, it in list(signature.parameters.items())[1:]
            if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY)
        }
        self.known.update(takes)
        bound = signature.bind_partial(self.model, *arguments, **named)
        for name in sorted(self.unused & takes.keys()):
            old = bound.arguments.get(name, takes[name].default)
            bound.arguments[name] = self._read(name, hints_of(constructor).get(name), old)
            del self.values[name]
        constructor(*bound.args, **bound.kwargs)

    @contextlib.contextmanager
    def setting_attributes(self) -> Iterator[None]:
        """Replaces what a constructor assigns, so that whatever it derives from the attribute follows too."""
        kind: Any = type(self.model)
        own, assign = vars(kind).get("__setattr__"), kind.__setattr__

        def replace(model: object, name: str, value: object) -> None:
            assign(model, name, self._read(name, None, value) if model is self.model and name in self.values else value)

        kind.__setattr__ = replace
        try:
            yield
        finally:
            del kind.__setattr__
            if own:
                kind.__setattr__ = own

    def _read(self, name: str, hint: object, old: object) -> Any:
        self.unused.discard(name)
        return Parameter(name, hint, False, old).read(self.values[name])

    def check(self) -> None:
        for name in sorted(self.unused):
            close = difflib.get_close_matches(name, self.known, 1) or difflib.get_close_matches(
                name, vars(self.model), 1
            )
            hint = f"; did you mean `{close[0]}`?" if close else ""
            raise ModelError(f"--set: the constructor of {type(self.model).__name__} takes or sets no `{name}`{hint}")


class Overrides:
    """`text` is a JSON list of class, number, parameter and value. With no class, it is for the named model itself."""

    def __init__(self, text: str | None) -> None:
        self._is_active = text is not None
        self._values: dict[tuple[str, int], dict[str, str]] = {}
        for kind, number, parameter, value in json.loads(text or "[]"):
            self._values.setdefault((kind, number), {})[parameter] = value
        self._counts: Counter[str] = Counter()
        self._constructions: dict[int, _Construction] = {}
        self.has_given_arguments = False

    def arguments(self) -> dict[str, str]:
        """For the class or the function that is named as the model."""
        self.has_given_arguments = True
        return self._values.get(("", 0), {})

    def number_of(self, model: object) -> int | None:
        construction = self._constructions.get(id(model))
        return construction.number if construction else None

    def start(self, stack: contextlib.ExitStack) -> None:
        """Watches the constructors of the model classes that are defined until `stack` closes."""
        build = builtins.__build_class__

        def build_class(*arguments: Any, **named: Any) -> Any:
            kind = build(*arguments, **named)
            if isinstance(kind, type) and "__init__" in vars(kind) and engine_of(kind):
                stack.callback(setattr, kind, "__init__", vars(kind)["__init__"])
                kind.__init__ = self._watched(vars(kind)["__init__"])  # type: ignore[misc]
            return kind

        if self._is_active:
            stack.callback(setattr, builtins, "__build_class__", build)
            vars(builtins)["__build_class__"] = build_class

    def _watched(self, constructor: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(constructor)
        def construct(model: object, /, *arguments: Any, **named: Any) -> None:
            is_outermost, kind = id(model) not in self._constructions, type(model).__name__
            if is_outermost:
                values = dict(self._values.get((kind, self._counts[kind]), {}))
                self._constructions[id(model)] = _Construction(model, self._counts[kind], values)
                self._counts[kind] += 1
            construction = self._constructions[id(model)]
            if not construction.unused:
                constructor(model, *arguments, **named)
            elif is_outermost:
                with construction.setting_attributes():
                    construction.call(constructor, arguments, named)
                construction.check()
            else:
                construction.call(constructor, arguments, named)

        return construct
