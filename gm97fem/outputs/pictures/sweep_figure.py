"""The picture of a sweep: its main results against one varied key, and a line for each choice of others."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from gm97fem.outputs.pictures.style import DPI
from gm97fem.outputs.style import VERMILION, line_style
from gm97fem.outputs.sweep import headlines

_MOST_IN_A_LEGEND = 24  # as many as there are styles of line

type Rows = list[dict[str, Any]]


def _is_numeric(labels: list[Any]) -> bool:
    return all(isinstance(label, int | float) and not isinstance(label, bool) for label in labels)


def _word(label: Any) -> str:
    text = f"{label:g}" if _is_numeric([label]) else str(label).replace("$", r"\$")
    return text if len(text) <= 30 else f"…{text[-29:]}"


def _panel(axes: Axes, lines: dict[str, Rows], across: str, labels: list[Any], key: str) -> None:
    """Only finished runs are joined. One that ended early is a cross, since its value is of another time."""
    numeric = _is_numeric(labels)
    for i, (name, rows) in enumerate(lines.items()):
        x = np.array([row[across] if numeric else labels.index(row[across]) for row in rows], float)
        order = np.argsort(x)
        x, y = x[order], np.array([row.get(key) for row in rows], float)[order]
        finished = np.array([row["status"] == "finished" for row in rows])[order]
        style: dict[str, Any] = line_style(i) | {"marker": "osD^"[i // 6 % 4], "label": name}
        style |= {} if numeric else {"linestyle": ""}
        axes.plot(x, np.where(finished, y, np.nan), **style)
        axes.plot(x[~finished], y[~finished], "x", color=style["color"])
    if not numeric:
        axes.set_xticks(range(len(labels)), map(_word, labels), rotation=20, ha="right")
        axes.set_xlim(-0.5, len(labels) - 0.5)
    elif min(labels) > 0 and max(labels) >= 20 * min(labels):
        axes.set_xscale("log")
        if len(labels) <= 8:
            axes.set_xticks(labels, map(_word, labels))
            axes.xaxis.set_minor_formatter(NullFormatter())
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_xlabel(across)


def draw(summary: dict[str, Any]) -> Figure:
    rows: Rows = summary["runs"]
    labels = {key: list(dict.fromkeys(row[key] for row in rows)) for key in summary["varied"]}
    across = max(labels, key=lambda key: (len(labels[key]) > 1, _is_numeric(labels[key]), len(labels[key])))
    others = [key for key in labels if key != across and len(labels[key]) > 1]
    lines: dict[str, Rows] = {}
    for row in rows:
        lines.setdefault(", ".join(f"{key} = {row[key]}" for key in others), []).append(row)
    shown = headlines(rows, 6)
    columns = len(shown) if len(shown) <= 3 else (len(shown) + 1) // 2
    tiers, keyed = -(-len(shown) // columns), len(lines) if others and len(lines) <= _MOST_IN_A_LEGEND else 0
    size = max(4.2 * columns, 6.5), 3.4 * tiers + 0.6 + 0.2 * keyed
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    for i, (key, unit) in enumerate(shown.items()):
        axes = figure.add_subplot(tiers, columns, i + 1)
        _panel(axes, lines, across, labels[across], key)
        axes.set_ylabel(f"{key} ({unit})")
    if keyed:
        figure.legend(
            *axes.get_legend_handles_labels(), loc="outside lower center", frameon=False, fontsize=9
        )
    counts = Counter(row["status"] for row in rows if row["status"] != "finished")
    notes = [f"{n} {status}" + " (×)" * (status in ("closed", "opened")) for status, n in counts.items()]
    if warned := sum("warnings" in row for row in rows):
        notes.append(f"{warned} with warnings")
    heading = f"{summary['case']}: {len(rows)} runs" + (
        f"\n{', '.join(notes)}: see sweep.csv" if notes else ""
    )
    figure.suptitle(heading, size=11, color=VERMILION if notes else "k")
    return figure
