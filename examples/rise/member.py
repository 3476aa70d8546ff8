"""A RISE member in plain Python: a processor that takes 10 seconds over a job, with the ports `in` and `out`.

Usage: member.py [--post] [PORT]. Any path is its framework. With --post it replies by a POST of its own.
"""

import sys
import urllib.request
import xml.etree.ElementTree as ET
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PROCESSING_MS = 10_000


def read_clock(text: str) -> int:
    hours, minutes, seconds, milliseconds = map(int, text.split(":"))
    return ((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds


def clock(ms: int) -> str:
    return f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms // 1000 % 60:02}:{ms % 1000:03}"


def add(parent: ET.Element, **children: str) -> ET.Element:
    for tag, text in children.items():
        ET.SubElement(parent, tag).text = text
    return parent


class Domain:
    def __init__(self, uri: str, configuration: ET.Element) -> None:
        self.uri = uri
        self.main = configuration.findtext(".//Main/URI", "")
        links = [link for link in configuration.iter("Link") if link.findtext("From/URI") == uri]
        self.targets = [(link.findtext("TO/Port", ""), link.findtext("TO/URI", "")) for link in links]
        self.job: tuple[int, str] | None = None

    def cycle(self, message: ET.Element) -> bytes:
        """Executes all events at the cycle's time, and gives the reply."""
        now = read_clock(message.findtext("Time", ""))
        reply = add(ET.Element("RISE", Version="1.0"), URI=self.uri)
        events = ET.SubElement(reply, "XEvents")
        if self.job and self.job[0] == now:
            add(events, MessagesCount=str(len(self.targets)))
            for port, uri in self.targets:
                add(ET.SubElement(events, "XEvent"), Time=clock(now), Port=port, Value=self.job[1], URI=uri)
            add(events, Time=clock(now))
            self.job = None
        for event in message.iter("XEvent"):
            self.job = self.job or (now + PROCESSING_MS, event.findtext("Value", ""))
        return bytes(ET.tostring(add(reply, Next=clock(self.job[0]) if self.job else "-1")))


class Handler(BaseHTTPRequestHandler):
    domain: Domain

    def body(self) -> bytes:
        return self.rfile.read(int(self.headers["Content-Length"]))

    def answer(self, status: int, body: bytes = b"") -> None:
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        self.answer(200, b"<Simulation/>")

    def do_PUT(self) -> None:
        if self.path.endswith("/simulation"):
            Handler.domain.job = None
        else:
            Handler.domain = Domain(f"http://{self.headers['Host']}{self.path}", ET.fromstring(self.body()))
        self.answer(201)

    def do_POST(self) -> None:
        body = self.body()
        if not self.path.endswith("/simulation"):
            self.answer(405)  # It has its model already.
        elif "--post" in sys.argv:
            self.answer(202)
            reply = self.domain.cycle(ET.fromstring(body))
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            direct.open(f"{self.domain.main}/simulation", reply).close()
        else:
            self.answer(200, self.domain.cycle(ET.fromstring(body)))

    def do_DELETE(self) -> None:
        self.answer(200)

    def log_message(self, format: str, *args: object) -> None:
        pass


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", int(sys.argv[-1]) if sys.argv[-1].isdigit() else 0), Handler)
    print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
