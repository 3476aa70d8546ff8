"""From a catalogue entry to a driver."""

import dataclasses
import difflib
import functools
import importlib
import inspect
import json
from collections.abc import Callable, Mapping
from typing import Any

from ._classes import own_package_of
from ._drivers import Driver, Plain
from ._errors import ModelError, time_advice
from ._folders import why_hidden
from ._kinds import Continuous, Function, Quantizing, Stepping, TimeStepped
from ._scalars import from_text
from ._shapes import hints_of, shape_of
from ._stepper import Experiment, engine_of, tree_of


@dataclasses.dataclass
class Parameter:
    name: str
    hint: Any
    required: bool
    default: Any = None

    def read(self, text: str) -> Any:
        shape = shape_of(self.hint)
        # A default of 1 doesn't rule out 0.5, so only these two say what the type is.
        kind = shape.kind or (type(self.default) if isinstance(self.default, (str, bool)) else None)
        try:
            if kind is None:
                return _literal(text)
            if shape.item is not None:
                return kind(json.loads(text))
            return kind(text) if kind.__module__.startswith("pathlib") else from_text(text, kind)
        except (ValueError, TypeError) as error:
            advice = time_advice(text) if kind in (int, float) else ""
            raise ModelError(f"the parameter `{self.name}`: {error}{advice}") from None


@dataclasses.dataclass
class Blueprint:
    parameters: list[Parameter]
    #: Takes the model's name and its arguments.
    build: Callable[[str, dict[str, Any]], Driver]
    takes_others: bool = False

    def arguments(self, given: Mapping[str, str]) -> dict[str, Any]:
        known = {parameter.name: parameter for parameter in self.parameters}
        given = _in_known_case(given, known)
        for name in given:
            if name not in known and not self.takes_others:
                close = difflib.get_close_matches(name, known, 1)
                hint = f"did you mean `{close[0]}`?" if close else f"it takes: {', '.join(known) or 'none'}"
                raise ModelError(f"it has no parameter `{name}`; {hint}")
        missing = [f"`{name}`" for name, parameter in known.items() if parameter.required and name not in given]
        if missing:
            raise ModelError(f"it needs the parameter{'s' * (len(missing) > 1)} {', '.join(missing)}")
        return {name: known.get(name, Parameter(name, None, False)).read(text) for name, text in given.items()}


def _in_known_case(given: Mapping[str, str], known: Mapping[str, Parameter]) -> dict[str, str]:
    """CD++ ignores case. A name that is respelled replaces the catalogue's default, which is spelled exactly."""
    respelled = dict(given)
    for name in [name for name in given if name not in known]:
        alike = [other for other in known if other.lower() == name.lower()]
        if len(alike) == 1:
            respelled[alike[0]] = respelled.pop(name)
    return respelled


def _literal(text: str) -> Any:
    try:
        return json.loads({"True": "true", "False": "false", "None": "null", "inf": "Infinity"}.get(text, text))
    except ValueError:
        pass
    try:
        return float(text) if "." in text else text
    except ValueError:
        return text


def resolve(reference: str) -> Any:
    """Imports `module:name`. References come from the catalogue or the command line, never from a value."""
    module, _, path = reference.partition(":")
    if not module or not path:
        raise ModelError(f"`{reference}` is not of the form `module:name`")
    if reason := why_hidden(module):
        raise ModelError(reason)
    found: Any = importlib.import_module(module)
    where = getattr(found, "__file__", None) or module
    for name in path.split("."):
        if not hasattr(found, name):
            close = difflib.get_close_matches(name, dir(found), 1)
            raise ModelError(f"{where} has no `{path}`" + (f"; did you mean `{close[0]}`?" if close else ""))
        found = getattr(found, name)
    return found


@functools.cache
def blueprint(kind: str, reference: str) -> Blueprint:
    if kind == "fmu":
        from . import _fmu

        return _fmu.blueprint(reference)
    target = resolve(reference)
    if not callable(target):
        raise ModelError(f"`{reference}` is neither a class nor a function")
    own_package_of(target)
    arguments = inspect.signature(target).parameters
    hints = hints_of(target.__init__ if isinstance(target, type) else target)  # type: ignore[misc]
    takes_others = any(it.kind is it.VAR_KEYWORD for it in arguments.values())
    parameters = {
        name: Parameter(name, hints.get(name), it.default is it.empty, None if it.default is it.empty else it.default)
        for name, it in arguments.items()
        if it.kind is it.KEYWORD_ONLY or (it.kind is it.POSITIONAL_OR_KEYWORD and kind != "function")
    }
    if kind == "function":
        return Blueprint(list(parameters.values()), lambda _, given: Function(target, given), takes_others)
    names = [name for name in ("name", "_name") if name in parameters]
    for name in names:
        parameters[name] = Parameter(name, str, False)

    def build(name: str, given: dict[str, Any]) -> Driver:
        try:
            model = target(**dict.fromkeys(names, name) | given)
        except AttributeError as error:
            _require_base_init(error.obj)
            raise
        _require_base_init(model)
        return _drive(model)

    return Blueprint(list(parameters.values()), build, takes_others)


def _require_base_init(model: object) -> None:
    """An engine's base class makes the lists of ports, so a model that lacks them has skipped its constructor."""
    for base in type(model).__mro__:
        is_xdevs = base.__name__ == "Component" and base.__module__.startswith("xdevs.")
        if (is_xdevs and not hasattr(model, "in_ports")) or (
            base.__name__ == "BaseDEVS" and not hasattr(model, "IPorts")
        ):
            raise ModelError(f"{type(model).__name__}.__init__ must first call `super().__init__(name)`")


def _drive(model: Any) -> Driver:
    own_package_of(type(model))
    if engine_of(type(model)):
        from ._engine_driver import EngineDriver

        return EngineDriver(Experiment(tree_of(model)))
    if isinstance(model, TimeStepped):
        return Stepping(model)
    if isinstance(model, Continuous):
        return Quantizing(model)
    missing = [name for name in Plain.REQUIRED if not callable(getattr(model, name, None))]
    if missing:
        raise ModelError(
            f"{type(model).__name__} is not a model of xdevs, PythonPDEVS or pyjevsim, nor a TimeStepped or Continuous "
            f"one, and as a plain model it lacks {', '.join(missing)}"
        )
    return Plain(model)
