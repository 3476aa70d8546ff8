"""Run DEVS models from Python, and write models for devsgate to run.

`run` makes one run, and `sweep` many. Models of xdevs, PythonPDEVS and pyjevsim need nothing from here. `TimeStepped`
and `Continuous` are base classes for models that are not DEVS models, and `devsgate.proxy.Proxy` puts a gateway's model
into an xdevs simulation.
"""

from ._errors import ModelError
from ._kinds import Continuous, TimeStepped
from ._records import Record

__all__ = ["Continuous", "ModelError", "Record", "TimeStepped"]

# The copy that the gateway carries for models has no file, and none of the rest.
if "__file__" in globals():
    from ._study.failures import DomainFailure, ModelFailure, RunError, RunStopped, UnknownTypeError, UsageError
    from ._study.run import Diagram, Row, Trace, diagram, run
    from ._study.sweep import SweepResult, sweep

    __all__ += ["Diagram", "Row", "SweepResult", "Trace", "diagram", "run", "sweep"]
    __all__ += ["DomainFailure", "ModelFailure", "RunError", "RunStopped", "UnknownTypeError", "UsageError"]
