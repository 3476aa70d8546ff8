"""ef-p's processor as a plain HELICS federate, which knows nothing of devsgate.

usage: processor.py UNTIL [HELICS's options]
"""

import sys

import helics

SECOND = 1_000_000_000
PROCESSING_TIME = 10 * SECOND

info = helics.helicsCreateFederateInfo()
helics.helicsFederateInfoLoadFromString(info, " ".join(sys.argv[2:]))
federate = helics.helicsCreateMessageFederate("processor", info)
endpoint = helics.helicsFederateRegisterEndpoint(federate, "in", "")
helics.helicsFederateEnterExecutingMode(federate)


def request(nanoseconds: int) -> int:
    """A message interrupts the request, even one that is sent at the present time."""
    iterate = helics.HELICS_ITERATION_REQUEST_ITERATE_IF_NEEDED
    granted: float = helics.helicsFederateRequestTimeIterative(federate, nanoseconds / SECOND, iterate)[0]
    return round(granted * SECOND)


now, until = 0, int(sys.argv[1]) * SECOND
job: bytes | None = None
done = 0
while now <= until:
    now = request(until + 1 if job is None else min(done, until + 1))
    if job is not None and now == done:
        helics.helicsEndpointSendBytesTo(endpoint, job, "efp/solved")
        job = None
    while helics.helicsEndpointHasMessage(endpoint):
        arrival = helics.helicsMessageGetBytes(helics.helicsEndpointGetMessage(endpoint))
        if job is None:
            job, done = arrival, now + PROCESSING_TIME
helics.helicsFederateDisconnect(federate)
