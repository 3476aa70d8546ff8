"""The table of results, in Markdown."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path

HEADER = "| Work | devsgate | Compared with | Ratio | Target | Met |\n|---|--:|--:|--:|--:|---|"


def number(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:#.3g}"


@dataclass(frozen=True)
class Row:
    """A figure of devsgate's. The target bounds its ratio to the other figure, or with no other the figure itself."""

    work: str
    unit: str
    figure: float
    other: tuple[str, float] | None = None
    at_least: float | None = None
    at_most: float | None = None

    def line(self) -> str:
        value, other, ratio, target, is_met = self.figure, "", "", "", None
        if self.other:
            value = self.figure / self.other[1]
            other, ratio = f"{self.other[0]}: {number(self.other[1])}", number(value)
        if self.at_least is not None:
            target, is_met = f"≥ {self.at_least:.4g}", value >= self.at_least
        if self.at_most is not None:
            target, is_met = f"≤ {self.at_most:.4g}", value <= self.at_most
        verdict = "" if is_met is None else "yes" if is_met else "**no**"
        cells = [f"{self.work}, {self.unit}", number(self.figure), other, ratio, target, verdict]
        return f"| {' | '.join(cells)} |"


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    return f"{len(os.sched_getaffinity(0))} cores of {name}, Python {platform.python_version()}"
