"""One run, and its trace."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, NamedTuple

from .command import Path, options_of, output_of

#: Seconds, or text such as `"2h"`.
Time = float | str | timedelta
Scope = Literal["top", "all", "states"]


class Row(NamedTuple):
    """One value on one output port."""

    #: In seconds.
    time: float
    model: str
    port: str
    #: A number, text, a list of numbers, `None` for undefined, or a dict for a structured value.
    value: Any


@dataclasses.dataclass(frozen=True)
class Diagram:
    """A model's components and links. A notebook shows it."""

    svg: str = dataclasses.field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


class Trace(list[Row]):
    """The rows of a run, in time order."""

    def __init__(self, rows: Iterable[Row], model_arguments: Sequence[str]) -> None:
        super().__init__(rows)
        self._model_arguments = model_arguments

    def values(self, port: str, model: str | None = None) -> list[Any]:
        """Those on one port."""
        return [row.value for row in self if row.port == port and model in (None, row.model)]

    def to_pandas(self) -> Any:
        """A `DataFrame` with the columns `time`, `model`, `port` and `value`."""
        import pandas

        return pandas.DataFrame(list(self), columns=Row._fields)

    def plot(self, axes: Any = None) -> Any:
        """Draws each port's numbers, and those in its structured values, against time. Gives Matplotlib's axes."""
        from matplotlib import pyplot

        series: dict[str, list[tuple[float, float]]] = {}
        for time, model, port, value in self:
            for name, number in value.items() if isinstance(value, dict) else [("", value)]:
                if isinstance(number, (int, float)):
                    series.setdefault(".".join(filter(None, (model, port, name))), []).append((time, number))
        axes = axes or pyplot.subplots()[1]
        lines = [axes.step(*zip(*points, strict=True), where="post", marker=".")[0] for points in series.values()]
        if lines:
            axes.legend(lines, [name.replace("$", r"\$") for name in series])
        axes.set_xlabel("time (s)")
        return axes

    def diagram(self) -> Diagram:
        """That of the model, as it was placed."""
        return _diagram(self._model_arguments)


def run(
    model: Path,
    until: Time | None = None,
    *,
    place: Mapping[str, str] | None = None,
    set: Mapping[str, object] | None = None,
    seed: int | None = None,
    trace: Scope = "top",
    events: Path | None = None,
    config: Path | None = None,
    arguments: Sequence[str] = (),
    options: Sequence[str] = (),
) -> Trace:
    """Runs a model as `devsgate run` does, or raises a `RunError`.

    `place` has a URI for each component's name, and `set` a value for each `"NAME.PARAMETER"`. `arguments` are a
    script's own, and `options` are any others of the command, as in `["--local"]`.
    """
    model_arguments = [*options_of(place=place, set=set, seed=seed), "--", os.fspath(model), *arguments]
    own = options_of(until=until, trace=trace, events=events, config=config, format="jsonl-objects")
    with output_of(["run", *own, *options, *model_arguments]) as lines:
        return Trace((row_of(json.loads(line)) for line in lines), model_arguments)


def diagram(model: Path, *, place: Mapping[str, str] | None = None, arguments: Sequence[str] = ()) -> Diagram:
    """Draws a model without running it."""
    return _diagram([*options_of(place=place), "--", os.fspath(model), *arguments])


def _diagram(model_arguments: Sequence[str]) -> Diagram:
    with output_of(["convert", "--to=svg", *model_arguments]) as svg:
        return Diagram(svg.read().decode())


def row_of(members: Mapping[str, Any]) -> Row:
    value = members["value"]
    # JSON has no infinity or NaN, so those come as text.
    if members.get("kind") == "number":
        value = float(value)
    elif isinstance(value, list) and "type" not in members:
        value = [float(it) if isinstance(it, str) else it for it in value]
    return Row(float(members["time"]), members["model"], members["port"], value)
