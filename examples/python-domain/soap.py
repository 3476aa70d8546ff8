"""Just enough SOAP: it reads the common forms, answers in kind, and calls in the original one (SOAP-7)."""

import base64
import email
import http.client
import secrets
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit
from xml.etree.ElementTree import Element, fromstring
from xml.sax.saxutils import escape, quoteattr

SOAP_11 = "http://schemas.xmlsoap.org/soap/envelope/"
ENCODED = "http://schemas.xmlsoap.org/soap/encoding/"
Argument = bool | int | str | bytes


def split(tag: str) -> tuple[str, str]:
    namespace, _, name = tag.lstrip("{").rpartition("}")
    return namespace, name


@dataclass
class Form:
    version: str = SOAP_11
    namespace: str = "http://ddsp"
    encoding: str | None = ENCODED  # None for document/literal.

    def write(self, operation: str, arguments: dict[str, Argument]) -> tuple[str, bytes]:
        """The content type and body of a call or an answer."""
        content, files = "", []
        for name, argument in arguments.items():
            if isinstance(argument, bytes) and self.encoding:
                content += f'<{name} href="cid:file"/>'
                files.append(("file", "application/octet-stream", argument))
                continue
            kind = {bool: "boolean", int: "int", str: "string", bytes: "base64Binary"}[type(argument)]
            text = base64.b64encode(argument).decode() if isinstance(argument, bytes) else escape(str(argument))
            content += f'<{name} xsi:type="xsd:{kind}">{text.lower() if kind == "boolean" else text}</{name}>'
        namespace = quoteattr(self.namespace)
        if self.encoding:
            style = quoteattr(self.encoding)
            return self.pack(
                f"<m:{operation} xmlns:m={namespace} s:encodingStyle={style}>{content}</m:{operation}>", files
            )
        return self.pack(f"<{operation} xmlns={namespace}>{content}</{operation}>", files)

    def fault(self, reason: str) -> tuple[str, bytes]:
        if self.version == SOAP_11:
            content = f"<faultcode>s:Client</faultcode><faultstring>{escape(reason)}</faultstring>"
        else:
            content = "<s:Code><s:Value>s:Sender</s:Value></s:Code>"
            content += f'<s:Reason><s:Text xml:lang="en">{escape(reason)}</s:Text></s:Reason>'
        return self.pack(f"<s:Fault>{content}</s:Fault>", [])

    def pack(self, body: str, files: list[tuple[str, str, bytes]]) -> tuple[str, bytes]:
        envelope = (
            f'<s:Envelope xmlns:s={quoteattr(self.version)} xmlns:xsd="http://www.w3.org/2001/XMLSchema" '
            f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><s:Body>{body}</s:Body></s:Envelope>'
        ).encode()
        kind = "text/xml" if self.version == SOAP_11 else "application/soap+xml"
        if not files:
            return f"{kind}; charset=utf-8", envelope
        boundary, parts = secrets.token_hex(16), b""
        for name, part_kind, data in [("root", kind, envelope), *files]:
            parts += (
                f"--{boundary}\r\nContent-Type: {part_kind}\r\nContent-Id: <{name}>\r\n\r\n".encode() + data + b"\r\n"
            )
        return f'multipart/related; type="{kind}"; boundary={boundary}', parts + f"--{boundary}--\r\n".encode()


def read(content_type: str, body: bytes) -> tuple[Form, str, list[str | bytes]]:
    """The form, the operation and the arguments in order. An attachment comes as bytes, and all else as text."""
    attachments: dict[str, bytes] = {}
    if content_type.lower().startswith("multipart/"):
        for part in email.message_from_bytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body).walk():
            if isinstance(data := part.get_payload(decode=True), bytes):
                attachments[unquote(part.get("Content-Id", "").strip("<> "))] = data
        body = next(iter(attachments.values()), b"")
    envelope = fromstring(body)
    operation = envelope.find("{*}Body/*")
    if operation is None:
        raise ValueError("the envelope has no operation")

    def argument(element: Element) -> str | bytes:
        reference = next((node.attrib["href"] for node in element.iter() if "href" in node.attrib), "")
        if reference.startswith("#"):  # Axis puts values in multiRef elements after the operation.
            return next((node.text or "" for node in envelope.iter() if node.get("id") == reference[1:]), "")
        return attachments[unquote(reference).removeprefix("cid:")] if reference else element.text or ""

    version, (namespace, name) = split(envelope.tag)[0], split(operation.tag)
    form = Form(version, namespace, operation.get(f"{{{version}}}encodingStyle"))
    return form, name, [argument(element) for element in operation]


def call(uri: str, operation: str, *arguments: Argument) -> bool:
    """Calls an operation that answers true or false."""
    content_type, body = Form().write(operation, {f"in{index}": value for index, value in enumerate(arguments)})
    url = urlsplit(uri)
    connection = http.client.HTTPConnection(url.netloc, timeout=30)
    try:
        connection.request("POST", url.path, body, {"Content-Type": content_type, "SOAPAction": '""'})
        response = connection.getresponse()
        _, _, results = read(response.getheader("Content-Type", ""), response.read())
    finally:
        connection.close()
    return results[0].strip() in ("true", "1")
