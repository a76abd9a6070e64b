"""The results folder: NAME.json and NAME.png for each part, and report.md for all that are there."""

import json
import os
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import gm97fem
from benchmarks.findings import Findings, Row

type Stored = dict[str, Any]


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    return f"{os.cpu_count()} cores of {processor}, {memory:.0f} GB, Python {platform.python_version()}"


def stored(found: Findings, seconds: float, quick: bool, failure: str | None = None) -> Stored:
    return asdict(found) | {
        "checks": [asdict(check) | {"verdict": check.verdict} for check in found.checks],
        "failure": failure,
        "quick": quick,
        "version": gm97fem.__version__,
        "machine": _machine(),
        "load": os.getloadavg()[0],
        "ended": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "wall_seconds": seconds,
    }


def _cell(value: object) -> str:
    if isinstance(value, float) and abs(value) < 999.5:
        return f"{value:.3g}"
    return f"{value:,.0f}" if isinstance(value, int | float) else "" if value is None else str(value)


def _table(rows: list[Row]) -> str:
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [headings, ["---"] * len(headings), *([_cell(row.get(key)) for key in headings] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""


def verdicts(parts: Mapping[str, Stored]) -> str:
    rows: list[Row] = []
    for name, part in parts.items():
        if part["failure"]:
            rows.append(
                {"Part": name, "Check": "It runs", "Value": None, "Target": None, "Verdict": "FAILED"}
            )
        for check in part["checks"]:
            target = f"{'≥' if check['at_least'] else '≤'} {check['target']:,g}"
            verdict = check["verdict"] + (" (quick)" if part["quick"] else "")
            rows.append(
                {
                    "Part": name,
                    "Check": check["name"],
                    "Value": check["value"],
                    "Target": target,
                    "Verdict": verdict,
                }
            )
    return _table(rows)


def section(name: str, part: Stored) -> str:
    blocks = [
        f"## {name}",
        f"{'A quick run' if part['quick'] else 'A run'} of {part['wall_seconds']:.0f} s that ended "
        f"{part['ended']}, at a load of {part['load']:.1f}. "
        f"gm97fem {part['version']} on {part['machine']}.",
        *(f"Skipped: {reason}" for reason in part["skipped"]),
        f"Failed:\n\n```\n{part['failure']}\n```" if part["failure"] else "",
    ]
    for table in part["tables"]:
        blocks += [f"### {table['title']}", _table(table["rows"]), table["note"]] if table["rows"] else []
    blocks.append(f"![Error against CPU time]({name}.png)" if part["chart"] else "")
    return "\n\n".join(filter(None, blocks))


def _write(path: Path, text: str) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(text + "\n", encoding="utf-8")
    draft.replace(path)


def save(folder: Path, name: str, part: Stored, order: Iterable[str]) -> None:
    """Store one part, and write the report again from every part in the folder."""
    _write(folder / f"{name}.json", json.dumps(part, indent=1))
    files = {each: folder / f"{each}.json" for each in order}
    parts = {
        each: json.loads(file.read_text(encoding="utf-8")) for each, file in files.items() if file.exists()
    }
    blocks = [
        "# Benchmark results",
        "Times are CPU seconds, unless they are called wall times.",
        verdicts(parts),
    ]
    _write(folder / "report.md", "\n\n".join([*blocks, *(section(*each) for each in parts.items())]))
