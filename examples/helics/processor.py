"""ef-p's processor as a plain HELICS federate, which knows nothing of devsgate.

usage: processor.py UNTIL [HELICS's options]
"""

import sys

import helics

PROCESSING_TIME = 10

info = helics.helicsCreateFederateInfo()
helics.helicsFederateInfoLoadFromString(info, " ".join(sys.argv[2:]))
federate = helics.helicsCreateMessageFederate("processor", info)
endpoint = helics.helicsFederateRegisterEndpoint(federate, "in", "")
helics.helicsFederateEnterExecutingMode(federate)

now, done, until = 0.0, 0.0, float(sys.argv[1])
job: bytes | None = None
while now < until:
    # A message interrupts the request.
    now = helics.helicsFederateRequestTime(federate, until if job is None else min(done, until))
    if job is not None and now >= done:
        helics.helicsEndpointSendBytesTo(endpoint, job, "efp/solved")
        job = None
    while helics.helicsEndpointHasMessage(endpoint):
        message = helics.helicsEndpointGetMessage(endpoint)
        if job is None:
            job, done = helics.helicsMessageGetBytes(message), helics.helicsMessageGetTime(message) + PROCESSING_TIME
helics.helicsFederateDisconnect(federate)
