"""Telling apart several cores, stations or profiles that follow one another in a table."""

import numpy as np
from numpy.typing import NDArray

from gm97fem.inputs.selection import holds_dates, holds_words, roles
from gm97fem.inputs.source import option
from gm97fem.inputs.tables.names import folded, heading
from gm97fem.inputs.tables.table import Array, Column, Mask, Table, counted, listing, shortened

type Labels = NDArray[np.object_]


def _labels(column: Column) -> Labels:
    """Each row's label. A blank repeats the one above, as under a merged cell."""
    labels, last = np.empty(len(column.cells), object), ""
    for row, cell in enumerate(column.cells.tolist()):
        labels[row] = last = (cell if isinstance(cell, str) else f"{cell:.10g}") or last
    return labels


def _groups(labels: Labels, axis: Array) -> list[Array]:
    groups: dict[str, list[float]] = {}
    for label, place in zip(labels, axis.tolist(), strict=True):
        if place == place:
            groups.setdefault(label, []).append(place)
    return [np.array(group) for group in groups.values()]


def _in_order(axis: Array) -> bool:
    steps = np.diff(axis)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def _overlap(groups: list[Array]) -> bool:
    """Whether groups cover the same stretch, as cores do and the sections of one core do not."""
    spans = sorted((group.min(), group.max()) for group in groups)
    low, high = np.array(spans).T
    shared = np.minimum(np.maximum.accumulate(high)[:-1], high[1:]) - low[1:]
    return bool(np.any(shared > 0.25 * (high[1:] - low[1:])))


def _dimensions(table: Table, used: list[Column], axis: Array) -> list[tuple[str, Labels]]:
    """In NetCDF, the labels along every dimension that is not an axis."""
    chosen: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda c: (c.name != c.dimension, "core" not in roles(c))):
        own = column.name in (column.dimension, f"{column.dimension} index") or "core" in roles(column)
        if own and column.dimension not in {"", *(other.dimension for other in used)}:
            chosen.setdefault(column.dimension, column)
    ways = [(column.name, _labels(column)) for column in chosen.values()]
    if len(ways) < 2:
        return ways
    # Where the axis has several dimensions itself, the profiles lie along one of them.
    whole = [way for way in ways if all(map(_in_order, groups := _groups(way[1], axis))) and _overlap(groups)]
    if whole and not used[1].dimension:
        return whole[:1]
    rows = zip(*(labels for _, labels in ways), strict=True)
    return [("/".join(name for name, _ in ways), np.array(["/".join(row) for row in rows], object))]


def _ways(table: Table, used: list[Column], axis: Array) -> list[tuple[str, Labels]]:
    """The ways to label rows by core, likeliest first."""
    free = [column for column in table.columns if column not in used]
    if any(column.dimension for column in table.columns):
        return _dimensions(table, used, axis)
    named = [(str(column), _labels(column)) for column in free if "core" in roles(column)]
    named = [way for way in named if len(set(way[1])) <= max(1, len(axis) / 2)]
    named.sort(key=lambda way: -len(set(way[1])))
    known = axis[np.isfinite(axis)]
    if _in_order(known) or (named and all(map(_in_order, _groups(named[0][1], axis)))):
        return named
    loose = (
        c
        for c in free
        if holds_words(c) or holds_dates(c) or "time" in roles(c) or heading(c.name).words.startswith("lat")
    )
    others = [(str(column), _labels(column)) for column in loose if "core" not in roles(column)]
    joined = [
        (f"{named[0][0]} and {name}", named[0][1] + "/" + labels)
        for name, labels in named[1:] + others
        if named
    ]
    for name, labels in joined + others:
        groups = _groups(labels, axis)
        if len(groups) <= len(known) / 3 and all(map(_in_order, groups)):
            return [(name, labels), *named]
    return named


def rows_of_core(table: Table, core: str | None, used: list[Column], axis: Array) -> Mask:
    """The rows of the one core that is asked for, or of the only one that there is."""
    ways = _ways(table, used, axis)
    if core is not None:
        texts = [
            (str(c), _labels(c)) for c in table.columns if c not in used and not roles(c) and holds_words(c)
        ]
        for _, labels in ways + texts:
            names = dict.fromkeys(labels)
            same = [name for name in names if name == core] or [n for n in names if folded(n) == folded(core)]
            if same:
                return np.array([label in same for label in labels])
        there = (
            f"{ways[0][0]} has {listing(dict.fromkeys(ways[0][1]), 100)}" if ways else "no column names cores"
        )
        raise table.refusal(f"there is no core {core!r} for --core (in a case file, core): {there}.")
    for name, labels in ways:
        names = dict.fromkeys(labels)
        if len(groups := _groups(labels, axis)) > 1 and _overlap(groups):
            raise table.refusal(
                f"there are {len(names)} cores or records, by {name}: {listing(names, 100)}. "
                f"Choose one with {option('core', shortened(next(iter(names))))}."
            )
    if ways and len(names := dict.fromkeys(ways[0][1])) > 1:
        table.note(
            f"the {counted(len(names), 'label')} in {ways[0][0]} follow on, and are taken as one record"
        )
    return np.ones(len(axis), bool)


def refuse_restarts(table: Table, depth: Array) -> None:
    """Refuse cores that follow one another with no label."""
    down = depth if np.median(np.sign(np.diff(depth))) >= 0 else -depth
    back = -np.diff(down) > 0.5 * (np.maximum.accumulate(down) - np.minimum.accumulate(down))[:-1]
    starts = np.flatnonzero(back) + 1
    runs = np.split(down, starts)
    long = [run for run in runs if len(run) >= 3]
    if len(long) > 1 and np.mean(np.diff(down) >= 0) > 0.7 and _overlap(long):
        raise table.refusal(
            f"the depths start again at {table.where(starts)}, so there seem to be several cores. Add a "
            "column "
            f"called core and choose one with {option('core')}, or sort the rows by depth to pool them."
        )
