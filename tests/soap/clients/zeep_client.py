"""Calls a DEVS-Wrapper through zeep, which builds its client from the WSDL at the given URL.

Each line of standard input is a call: the operation, the session and, for a file, its path, with tabs between them.
Each gets one line of standard output.
"""

import sys
from pathlib import Path

from zeep import Client
from zeep.exceptions import Fault


def call(service, operation, session, path=None):
    if operation == "setDEVSXML":
        file = Path(path)
        return service.setDEVSXML(int(session), file.name, file.read_bytes())
    answer = service[operation](int(session))
    if operation == "retrieveResultFile":
        Path(path).write_bytes(answer)
        return "saved"
    return answer


def main():
    service = Client(sys.argv[1]).service
    for line in sys.stdin:
        try:
            answer = call(service, *line.rstrip("\n").split("\t"))
            print(str(answer).lower(), flush=True)
        except Fault as fault:
            print(f"fault: {fault.message}", flush=True)


if __name__ == "__main__":
    main()
