"""Writes MODEL_STRUCTURE documents."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Atomic:
    name: str
    class_name: str
    parameters: dict[str, object] = field(default_factory=dict)
    uri: str = ""

    def xml(self) -> str:
        uri = f"<URI>{self.uri}</URI>" if self.uri else ""
        parameters = (f"<Parameter><Name>{k}</Name><Value>{v}</Value></Parameter>" for k, v in self.parameters.items())
        return f'<Model Type="Atomic"><Name>{self.name}</Name>{uri}{"".join(parameters)}</Model>\n'


def _end(end: str) -> str:
    return "<Component>{}</Component><Port>{}</Port>".format(*end.split("."))


def write(path: Path, models: list[Atomic], links: Iterable[tuple[str, str]]) -> Path:
    """One coupled model, named `top`. A link's ends are written `model.port`."""
    with path.open("w") as file:
        file.write('<MODEL_STRUCTURE ver="1.0"><Models><Model Type="Coupled"><Name>top</Name><Components>\n')
        file.writelines(f'<Name Type="Atomic" Class="{model.class_name}">{model.name}</Name>\n' for model in models)
        file.write("</Components><LINKS>\n")
        file.writelines(
            f"<LINK><FROM>{_end(source)}</FROM><TO>{_end(target)}</TO></LINK>\n" for source, target in links
        )
        file.write("</LINKS></Model>\n")
        file.writelines(model.xml() for model in models)
        file.write("</Models></MODEL_STRUCTURE>\n")
    return path
