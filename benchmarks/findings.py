"""What a part hands back: tables, verdicts and charts, as plain data."""

from dataclasses import dataclass, field
from typing import Any

from benchmarks.ladders import Rung

type Row = dict[str, Any]  # by heading


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[Row]
    note: str = ""


@dataclass(frozen=True)
class Check:
    """A figure against its target. Without a value it was not measured, and is neither met nor missed."""

    name: str
    value: float | None
    target: float
    at_least: bool = False

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        met = self.value >= self.target if self.at_least else self.value <= self.target
        return "met" if met else "MISSED"


@dataclass(frozen=True)
class Curve:
    """One model's ladder, from coarse to fine, timed in both ways."""

    model: str
    alone: list[Rung]
    whole: list[Rung] = field(default_factory=list)

    @classmethod
    def of(cls, model: str, rows: list[Row], error: str = "Error") -> "Curve":
        def rungs(time: str) -> list[Rung]:
            return [Rung(row[time], row[error]) for row in rows if time in row]

        return cls(model, rungs("Solve (s)"), rungs("Process (s)"))


@dataclass(frozen=True)
class Chart:
    """`floor` is the least error that the reference resolves. `recorded` are costs, in s, not run here."""

    title: str
    error: str
    curves: list[Curve]
    floor: float = 0.0
    recorded: dict[str, float] = field(default_factory=dict)


@dataclass
class Findings:
    tables: list[Table] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    chart: Chart | None = None
    skipped: list[str] = field(default_factory=list)
