"""Why a run failed."""

from typing import Any


class RunError(Exception):
    """A run could not start, or did not reach its end. Each attribute is `None` where it is not known."""

    #: The URI of the domain at fault, unless that is the main one.
    domain: str | None = None
    #: The name of the model at fault.
    model: str | None = None
    #: The simulated time, in seconds.
    time: float | None = None
    #: `FILE:LINE:COLUMN` of what caused it in a model file.
    place: str | None = None


class UsageError(RunError, ValueError):
    """An argument is wrong, such as a name in `place` or `set` that no component has."""


class ModelFailure(RunError):
    """A model could not be built or failed, or a link refused a value."""


class UnknownTypeError(RunError):
    """A port names a type that is not registered."""


class DomainFailure(RunError):
    """Another domain can't be reached, refused a call, or gave up."""


class RunStopped(RunError):
    """Something other than this program told the run to stop."""


_KINDS = {"model": ModelFailure, "unknown_type": UnknownTypeError, "domain": DomainFailure, "stopped": RunStopped}


def failure_of(status: int, message: str, fields: dict[str, Any]) -> RunError:
    error = (UsageError if status == 2 else _KINDS.get(fields.get("kind", ""), RunError))(message)
    vars(error).update((name, value) for name, value in fields.items() if name != "kind")
    return error
