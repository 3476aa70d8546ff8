"""An omniORB client that simulates ef-p. The processor is the object at a URI, and the frame is here.

usage: simulator.py URI
"""

import sys
from pathlib import Path

import omniORB
from omniORB import CORBA

omniORB.importIDL(str(Path(__file__).parents[2] / "corba" / "devsBridge.idl"))
devsBridge = sys.modules["devsBridge"]

PERIOD, JOBS = 5, 20

orb = CORBA.ORB_init(sys.argv)
processor = orb.string_to_object(sys.argv[1])._narrow(devsBridge.DEVS)

print("time,model,port,value")
last, next_event, job = 0.0, processor.doInitialize(), 1
while job <= JOBS or next_event < devsBridge.DEVS.TA_INFINITY:
    arrival = job * PERIOD if job <= JOBS else float("inf")
    now, inputs = min(arrival, next_event), []
    if now == arrival:
        inputs = [devsBridge.MsgEntity("in", CORBA.Any(CORBA.TC_long, job))]
        job += 1
    if now == next_event:
        for entity in processor.outputFunction():
            print(f"{now:g},efp,{entity.port},{entity.value.value():g}")
        advance = processor.confluentTransition(inputs) if inputs else processor.internalTransition()
    else:
        advance = processor.externalTransition(now - last, inputs)
    last, next_event = now, now + advance
