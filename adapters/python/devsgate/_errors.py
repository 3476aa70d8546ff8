"""Errors, and how they are told to the gateway."""

import importlib
import re
import traceback
import types

from ._folders import nearest_own, why_hidden

_PACKAGES = {"fmpy": "fmpy", "devsimpy": "--no-deps devsimpy", "sklearn": "scikit-learn", "yaml": "pyyaml"}
_TIME = re.compile(r"[\d.]+\s*[a-zµ]+|\d+(:[\d.]+)+")
_MACHINERY = ("<devsgate", "<frozen ", importlib.__file__)
_warnings: list[str] = []


class ModelError(Exception):
    """A model can't be built or run. The message says all there is to say, so no traceback is shown."""


def warn(text: str) -> None:
    """Has the gateway print a warning, once. It must name the models that it is about."""
    if text not in _warnings:
        _warnings.append(text)


def has_warnings() -> bool:
    return bool(_warnings)


def take_warnings() -> list[str]:
    taken, _warnings[:] = _warnings[:], []
    return taken


def report(error: BaseException, python: str) -> dict[str, str]:
    """The protocol's reply for an exception, with the adapter's own frames left out."""
    if isinstance(error, ModelError):
        return {"error": str(error)}
    message = traceback.format_exception_only(error)[-1].strip()
    if isinstance(error, SystemExit):
        message = f"the model called exit({error.code!r})"
    if (module := _module_at_fault(error)) and (reason := why_hidden(module)):
        message += "; " + reason
    elif isinstance(error, ModuleNotFoundError) and error.name:
        message += "; " + _remedy(error.name, python)
    told = traceback.TracebackException.from_exception(error)
    told.stack[:] = [frame for frame in told.stack if not frame.filename.startswith(_MACHINERY)]
    return {"error": message, "traceback": "".join(told.format()) if told.stack else ""}


def time_advice(text: object) -> str:
    """The end of a message about what should have been a number, if it is spelled as the gateway's times are."""
    if isinstance(text, str) and _TIME.fullmatch(text.strip()):
        return "; write a time as a bare number, in the `time_unit` of its catalogue entry (seconds by default)"
    return ""


def _module_at_fault(error: BaseException) -> str | None:
    if isinstance(error, AttributeError) and isinstance(error.obj, types.ModuleType):
        return error.obj.__name__
    return error.name if isinstance(error, ImportError) else None


def _remedy(module: str, python: str) -> str:
    if "." in module:
        return "check its spelling, and the version of its package"
    if module == "pypdevs":
        return f"install PythonPDEVS for {python}, from its source"
    install = f"install it with `{python} -m pip install {_PACKAGES.get(module, module)}`"
    if own := nearest_own(module):
        return f"did you mean your module `{own}`? If not, {install}"
    return f"{install}, or, if it is your own, put {module}.py beside the script or the configuration file"
