"""ef-p's processor as an omniORB object. Its key is `processor`, and it prints its IOR.

usage: processor.py -ORBendPoint giop:tcp:127.0.0.1:PORT
"""

import sys
from pathlib import Path
from typing import Any

import omniORB
from omniORB import CORBA

omniORB.importIDL(str(Path(__file__).parents[2] / "corba" / "devsBridge.idl"))
devsBridge, skeletons = sys.modules["devsBridge"], sys.modules["devsBridge__POA"]

PROCESSING_TIME = 10.0
NEVER: float = devsBridge.DEVS.TA_INFINITY


class Processor(skeletons.DEVS):  # type: ignore[name-defined, misc]
    """When idle, takes the first job of a bag, and emits it later. It discards all others."""

    def doInitialize(self) -> float:
        return self.internalTransition()

    def timeAdvance(self) -> float:
        return self.advance

    def outputFunction(self) -> list[Any]:
        return [devsBridge.MsgEntity("out", self.job)]

    def internalTransition(self) -> float:
        self.job, self.advance = None, NEVER
        return self.advance

    def externalTransition(self, elapsed: float, inputs: list[Any]) -> float:
        if self.job is None:
            self.job, self.advance = inputs[0].value, PROCESSING_TIME
        else:
            self.advance -= elapsed
        return self.advance

    def confluentTransition(self, inputs: list[Any]) -> float:
        self.internalTransition()
        return self.externalTransition(0.0, inputs)


orb = CORBA.ORB_init(sys.argv + ["-ORBnativeCharCodeSet", "UTF-8"])
# This adapter takes an object's id as its whole key, which a corbaloc needs.
adapter = orb.resolve_initial_references("omniINSPOA")
adapter.activate_object_with_id(b"processor", Processor())
adapter.the_POAManager.activate()
print(orb.object_to_string(adapter.id_to_reference(b"processor")), flush=True)
orb.run()
