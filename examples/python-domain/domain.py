"""A supportive DDSP domain. Usage: python3 domain.py [PORT]"""

import base64
import contextlib
import logging
import secrets
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from queue import SimpleQueue
from urllib.parse import urlsplit
from xml.etree.ElementTree import fromstring

import soap
from documents import Message, RefusedError, Structure, read_sessions
from simulation import Simulation

log = logging.getLogger("domain")


class Session:
    def __init__(self, number: int, uri: str) -> None:
        self.number, self.uri = number, uri
        self.numbers: dict[str, int] = {}
        self.structure: Structure | None = None
        self.simulation: Simulation | None = None
        self.inbox: SimpleQueue[Message | None] = SimpleQueue()
        self.running = False
        self.failure = ""

    def receive(self, file: bytes) -> None:
        root = fromstring(file)
        kind = soap.split(root.tag)[1]  # The file name means nothing (DOC-2).
        if kind == "Message" and self.running:
            self.inbox.put(Message.read(root))  # The worker calls back, so this call returns at once (LIFE-13).
        elif kind == "Sessions" and not self.simulation:
            self.numbers = read_sessions(root)
            if any(urlsplit(uri).hostname not in ("127.0.0.1", "localhost") for uri in self.numbers):
                raise RefusedError("this domain calls loopback only")
        elif kind == "MODEL_STRUCTURE" and not self.simulation:
            self.structure = Structure(root)
        else:
            raise RefusedError(f"a {kind} document is not expected now")

    def start(self) -> None:
        if not self.numbers or not self.structure or self.simulation:
            raise RefusedError("a session starts once, after both documents")
        main, *others = self.numbers
        ours = [uri for uri in others if self.numbers[uri] == self.number]
        self.simulation = Simulation(self.structure, ours[0] if len(ours) == 1 else self.uri, main)  # DOC-4
        self.running = True
        threading.Thread(target=self.work, args=(self.simulation,), daemon=True).start()

    def work(self, simulation: Simulation) -> None:
        try:
            while (message := self.inbox.get()) and self.running:
                for uri, reply in simulation.handle(message):
                    if not soap.call(uri, "setDEVSXML", self.numbers[uri], "message.xml", reply.write()):
                        raise RefusedError(f"{uri} refused {reply}")
        except Exception as error:  # Whatever went wrong, the main domain must hear of it (LIFE-16).
            log.exception("session %d failed", self.number)
            self.running, self.failure = False, f"failed: {error!r}"
            with contextlib.suppress(OSError):
                soap.call(simulation.main, "StopSimulation", self.numbers[simulation.main])

    def stop(self) -> None:
        self.running = False
        self.inbox.put(None)

    def result(self) -> bytes:
        return "\n".join([*(self.simulation.trace if self.simulation else []), self.failure]).encode()


SESSIONS: dict[int, Session] = {}


def perform(operation: str, arguments: list[str | bytes], uri: str) -> soap.Argument:
    """Does one of the seven operations. An exception becomes a SOAP fault."""
    number = int(arguments[0])
    if operation == "createSupportiveSession":
        while (number := 1 + secrets.randbelow(2**31 - 1)) in SESSIONS:
            pass
        SESSIONS[number] = Session(number, uri)
        return number
    if operation == "retrieveResultFile":
        return SESSIONS[number].result()
    if operation == "isSimRunning":
        return number in SESSIONS and SESSIONS[number].running
    if operation not in ("setDEVSXML", "startSimulation", "StopSimulation", "deleteSession"):
        raise RefusedError(f"there is no operation {operation}")
    try:
        if operation == "setDEVSXML":
            file = arguments[2]
            SESSIONS[number].receive(file if isinstance(file, bytes) else base64.b64decode(file))
        elif operation == "startSimulation":
            SESSIONS[number].start()
        elif operation == "StopSimulation":
            SESSIONS[number].stop()
        else:
            SESSIONS.pop(number).stop()
    except Exception:
        log.exception("%s on session %d is refused", operation, number)
        return False
    return True


class Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        form, status = soap.Form(), 200
        try:
            request = self.rfile.read(int(self.headers["Content-Length"]))
            form, operation, arguments = soap.read(self.headers["Content-Type"], request)
            result = perform(operation, arguments, f"http://{self.headers['Host']}{self.path}")
            content_type, body = form.write(f"{operation}Response", {f"{operation}Return": result})
        except Exception as error:
            log.exception("a call gets a fault")
            status, (content_type, body) = 500, form.fault(repr(error))
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A run makes thousands of calls, so they aren't logged."""


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 0), Handler)
    print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
