"""The table of results, in Markdown."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path

HEADER = "| Group | Work | devsgate | Compared with | Ratio |\n|---|---|--:|--:|--:|"


def number(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:#.3g}"


@dataclass(frozen=True)
class Row:
    """A figure of devsgate's, and maybe another to compare it with."""

    work: str
    unit: str
    figure: float
    other: tuple[str, float] | None = None

    def line(self, group: str) -> str:
        other, ratio = "", ""
        if self.other:
            other, ratio = f"{self.other[0]}: {number(self.other[1])}", number(self.figure / self.other[1])
        return f"| `{group}` | {self.work}, {self.unit} | {number(self.figure)} | {other} | {ratio} |"


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    return f"{len(os.sched_getaffinity(0))} cores of {name}, Python {platform.python_version()}"
