"""PythonPDEVS: the user's own, or else the copy in DEVSimPy."""

import sys

try:
    from pypdevs import DEVS, simulator
except ImportError:
    import devsimpy
    from devsimpy.DEVSKernel.PyPDEVS.pypdevs221.src import DEVS, simulator

    # That copy imports its schedulers as if it were in no package, and sorts tied models without saying how.
    sys.path += devsimpy.__path__
    DEVS.BaseDEVS.__lt__ = lambda model, other: model.getModelFullName() < other.getModelFullName()


def Simulator(model):
    engine = simulator.Simulator(model)
    engine.loglevel = None  # or it logs to a syslog port
    return engine
