"""A DEVS/SOA Simulator in plain Python, for one Processor at a time. Its WSDL has the shape that .NET gives one.

Usage: simulator.py [PORT]. Any path is its endpoint.
"""

import sys
import xml.etree.ElementTree as ET
from http.server import BaseHTTPRequestHandler, HTTPServer
from xml.sax.saxutils import escape

NS = "urn:example:simulator"
NEVER = sys.float_info.max
OPERATIONS = {
    "SetModel": {"xmlModel": "s:string"},
    "Initialize": {"time": "s:double"},
    "GetTN": {},
    "Lambda": {"time": "s:double"},
    "GetOutput": {"portName": "s:string"},
    "Receive": {"portTo": "s:string", "xmlMessage": "t:ArrayOfString"},
    "Deltfcn": {"time": "s:double"},
}


def wsdl() -> str:
    """Only the requests are described, which is all that a gateway reads."""
    elements = messages = declared = bound = ""
    for name, parameters in OPERATIONS.items():
        fields = "".join(f'<s:element name="{field}" type="{kind}"/>' for field, kind in parameters.items())
        elements += f'<s:element name="{name}"><s:complexType><s:sequence>{fields}</s:sequence></s:complexType>'
        elements += "</s:element>"
        messages += f'<message name="{name}In"><part name="parameters" element="t:{name}"/></message>'
        declared += f'<operation name="{name}"><input message="t:{name}In"/></operation>'
        bound += f'<operation name="{name}"><soap:operation soapAction="{NS}/{name}"/>'
        bound += '<input><soap:body use="literal"/></input></operation>'
    return f"""<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
      xmlns:s="http://www.w3.org/2001/XMLSchema" xmlns:t="{NS}" targetNamespace="{NS}">
      <types><s:schema elementFormDefault="qualified" targetNamespace="{NS}">{elements}
        <s:complexType name="ArrayOfString">
          <s:sequence><s:element name="string" type="s:string" minOccurs="0" maxOccurs="unbounded"/></s:sequence>
        </s:complexType>
      </s:schema></types>{messages}<portType name="Simulator">{declared}</portType>
      <binding name="Simulator" type="t:Simulator">
        <soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>{bound}
      </binding></definitions>"""


class Processor:
    def __init__(self, model: str) -> None:
        parameter = ET.fromstring(model).find("parameter[@name='processing_time']")
        self.processing_time = 10.0 if parameter is None else float(parameter.attrib["value"])
        self.next = NEVER
        self.job = ""
        self.inputs: list[str] = []
        self.outputs: list[str] = []

    def perform(self, operation: str, call: ET.Element) -> str:
        time = float(call.findtext(f"{{{NS}}}time", "nan"))
        if operation == "GetTN":
            return repr(self.next)
        if operation == "GetOutput":
            return "".join(f"<string>{escape(job)}</string>" for job in self.outputs)
        if operation == "Lambda" and time == self.next:
            self.outputs = [self.job]
        if operation == "Receive":
            self.inputs += [item.text or "" for item in call.iterfind(f"{{{NS}}}xmlMessage/{{{NS}}}string")]
        if operation == "Deltfcn":
            if time == self.next:
                self.next = NEVER
            if self.inputs and self.next == NEVER:
                self.job, self.next = self.inputs[0], time + self.processing_time
            self.inputs, self.outputs = [], []
        return ""


class Handler(BaseHTTPRequestHandler):
    processor: Processor

    def answer(self, body: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.end_headers()
        self.wfile.write(body.encode())

    def do_GET(self) -> None:
        self.answer(wsdl())

    def do_POST(self) -> None:
        call = ET.fromstring(self.rfile.read(int(self.headers["Content-Length"])))[-1][0]
        operation = self.headers["SOAPAction"].strip('"').removeprefix(f"{NS}/")
        if operation == "SetModel":
            Handler.processor = Processor(call.findtext(f"{{{NS}}}xmlModel", ""))
        result = self.processor.perform(operation, call)
        self.answer(
            '<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>'
            f'<{operation}Response xmlns="{NS}"><{operation}Result>{result}</{operation}Result></{operation}Response>'
            "</e:Body></e:Envelope>"
        )

    def log_message(self, format: str, *args: object) -> None:
        pass


if __name__ == "__main__":
    server = HTTPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 0), Handler)
    print(f"listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
