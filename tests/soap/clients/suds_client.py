"""Calls a DEVS-Wrapper through suds, which builds its client from the WSDL. It is driven as zeep_client.py is."""

import base64
import logging
import sys
from pathlib import Path

from suds import WebFault
from suds.client import Client


def call(service, operation, session, path):
    file = Path(path)
    # suds leaves base64 to its caller.
    if operation == "setDEVSXML":
        return service.setDEVSXML(int(session), file.name, base64.b64encode(file.read_bytes()).decode())
    answer = getattr(service, operation)(int(session))
    if operation == "retrieveResultFile":
        file.write_bytes(base64.b64decode(answer))
        return "saved"
    return answer


def main():
    logging.getLogger("suds").setLevel(logging.CRITICAL)
    service = Client(sys.argv[1], cache=None).service
    for line in sys.stdin:
        try:
            print(str(call(service, *line.rstrip("\n").split("\t"))).lower(), flush=True)
        except WebFault as error:
            print(f"fault: {error.fault.faultstring}", flush=True)


if __name__ == "__main__":
    main()
