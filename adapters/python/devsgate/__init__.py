"""Python models in a devsgate simulation.

Models of xdevs, PythonPDEVS and pyjevsim need nothing from here. This package has base classes for models that are not
DEVS models, and `devsgate.proxy.Proxy`, which puts a gateway's model into an xdevs simulation.
"""

from ._errors import ModelError
from ._kinds import Continuous, TimeStepped
from ._records import Record

__all__ = ["Continuous", "ModelError", "Record", "TimeStepped"]
