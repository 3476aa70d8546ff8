"""DDSP's three documents, and its way of writing time. Names such as TIME-1 are rules of docs/protocol.md."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import escape

NEVER = 10**40  # Times are whole nanoseconds, and this one is later than any other.
NEVER_TEXT = "32767:59:59:999"
End = tuple[str, str]  # A model and one of its ports.


class RefusedError(Exception):
    """A document or a call that this domain can't accept."""


def read_time(text: str) -> int:
    if text.lower() in (NEVER_TEXT, "...", "inf", "infinity", "-1"):  # TIME-6
        return NEVER
    match = re.fullmatch(r"(\d+):(\d+):(\d+):(\d+)(?::([\d.]+))?", text)
    if not match:
        raise RefusedError(f"{text!r} is not a time")
    hours, minutes, seconds, milliseconds, fraction = (Fraction(part or 0) for part in match.groups())
    return round((((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds + fraction) * 10**6)


def write_time(time: int) -> str:
    if time >= NEVER:
        return NEVER_TEXT
    ms, ns = divmod(time, 10**6)
    text = f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms // 1000 % 60:02}:{ms % 1000:03}"
    if ns:
        return f"{text}:0.{ns:06}"
    return f"{text}:0" if text == NEVER_TEXT else text  # TIME-7


def text_of(element: Element, name: str) -> str:
    return element.findtext("{*}" + name, "").strip()


@dataclass
class Message:
    kind: str
    time: int
    source: str
    destination: str
    port: str = ""
    value: str = ""  # Kept as XML, so that it passes through unchanged.
    next_change: int = 0
    from_proxy: bool = False

    @staticmethod
    def read(root: Element) -> "Message":
        kind, time = text_of(root, "MessageType"), read_time(text_of(root, "Time"))
        message = Message(kind, time, text_of(root, "SrcModel"), text_of(root, "DestModel"))
        if kind in ("X", "Y"):
            value = root.find("{*}Value")
            if value is None:
                raise RefusedError(f"{kind} needs a Value")
            message.port = text_of(root, "Port")
            message.value = tostring(value[0], "unicode") if len(value) else escape(text_of(root, "Value"))
        elif kind == "D":
            message.next_change = read_time(text_of(root, "NextChange"))
        elif kind not in ("I", "@", "*"):
            raise RefusedError(f"{kind!r} is not a message type")
        return message

    def write(self) -> bytes:
        fields = {"MessageType": self.kind, "Time": write_time(self.time)}
        fields |= {"SrcModel": escape(self.source), "DestModel": escape(self.destination)}
        if self.kind in ("X", "Y"):
            fields |= {"Port": escape(self.port), "Value": self.value}
        elif self.kind == "D":
            fields |= {"NextChange": write_time(self.next_change), "IsFromProxy": str(self.from_proxy).lower()}
        body = "".join(f"<{name}>{text}</{name}>" for name, text in fields.items())
        return f'<Message ver="1.0">{body}</Message>'.encode()


def read_sessions(root: Element) -> dict[str, int]:
    """Each domain's URI and session number, with the main domain first."""
    entries = sorted(root.iterfind("{*}Session"), key=lambda entry: entry.get("Type") != "Main")
    return {text_of(entry, "URI"): int(text_of(entry, "Number")) for entry in entries}


@dataclass
class Model:
    name: str
    kind: str = ""
    uri: str = ""
    parent: str = "Root"
    components: list[str] = field(default_factory=list)
    links: list[tuple[End, End]] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)


class Structure(dict[str, Model]):
    """The models of a MODEL_STRUCTURE document, by name."""

    def __init__(self, root: Element) -> None:
        if root.findtext("{*}COUPLED_SYNC/{*}scheme", "HeadProxy").strip() != "HeadProxy":
            raise RefusedError("the only scheme here is HeadProxy")
        for element in root.iterfind("{*}Models/{*}Model"):
            model = self[text_of(element, "Name")]
            model.uri, model.kind = text_of(element, "URI"), element.get("Class", model.kind)
            for entry in element.iterfind("{*}Components/{*}Name"):
                component = self[(entry.text or "").strip()]
                component.parent, component.kind = model.name, entry.get("Class", component.kind)
                model.components.append(component.name)
            for link in element.iterfind("{*}LINKS/{*}LINK"):
                model.links.append((self.end(link, "FROM", model), self.end(link, "TO", model)))
            for entry in element.iterfind("{*}Parameter"):
                model.parameters[text_of(entry, "Name")] = text_of(entry, "Value")

    def __missing__(self, name: str) -> Model:
        return self.setdefault(name, Model(name))

    @staticmethod
    def end(link: Element, side: str, owner: Model) -> End:
        return text_of(link, side + "/{*}Component") or owner.name, text_of(link, side + "/{*}Port")

    def uri(self, name: str) -> str:
        model = self[name]
        return model.uri if model.uri or model.parent == "Root" else self.uri(model.parent)

    def home(self, name: str) -> str:
        """Where a model runs. A coupled model runs with its first component (MSG-22)."""
        components = self[name].components
        return self.home(components[0]) if components else self.uri(name)
