"""Errors, and how they are told to the gateway."""

import traceback

_PACKAGES = {"fmpy": "fmpy", "devsimpy": "--no-deps devsimpy", "sklearn": "scikit-learn", "yaml": "pyyaml"}


class ModelError(Exception):
    """A model can't be built or run. The message says all there is to say, so no traceback is shown."""


def report(error: BaseException, python: str) -> dict[str, str]:
    """The protocol's reply for an exception, with the adapter's own frames left out."""
    if isinstance(error, ModelError):
        return {"error": str(error)}
    message = traceback.format_exception_only(error)[-1].strip()
    if isinstance(error, SystemExit):
        message = f"the model called exit({error.code!r})"
    if isinstance(error, ModuleNotFoundError) and error.name:
        message += "; " + _remedy(error.name, python)
    told = traceback.TracebackException.from_exception(error)
    told.stack[:] = [frame for frame in told.stack if not frame.filename.startswith(("<devsgate", "<frozen "))]
    return {"error": message, "traceback": "".join(told.format()) if told.stack else ""}


def _remedy(module: str, python: str) -> str:
    if "." in module:
        return "check its spelling, and the version of its package"
    if module == "pypdevs":
        return f"install PythonPDEVS for {python}, from its source"
    return (
        f"install it with `{python} -m pip install {_PACKAGES.get(module, module)}`, "
        f"or, if it is your own, put {module}.py beside the configuration file"
    )
