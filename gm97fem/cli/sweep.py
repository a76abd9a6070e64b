"""``gm97fem sweep``"""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from gm97fem.cli.common import Json, answer
from gm97fem.errors import InputError


def _split(text: str) -> list[str]:
    """At the commas that are outside quotes and brackets."""
    values, depth = [""], 0
    for piece in re.findall(r"""\"(?:\\.|[^"\\])*"|'[^']*'|.""", text, re.DOTALL):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth == 0:
            values.append("")
        else:
            values[-1] += piece
    return values


def _varied(flags: list[str], fixed: dict[str, Any]) -> dict[str, list[Any]]:
    from gm97fem.case.files import parse_setting

    vary: dict[str, list[Any]] = {}
    for flag in flags:
        key, _, text = (part.strip() for part in flag.partition("="))
        values = _split(text)
        if not key or not all(value.strip() for value in values):
            raise InputError(f"--vary {flag}: expected KEY=V1,V2…, as in rheology.k=500,1000")
        if key in vary or key in fixed:
            raise InputError(
                f"--vary {key}: it is also given by {'--set' if key in fixed else 'another --vary'}"
            )
        try:
            vary[key] = [parse_setting(f"{key}={value}")[1] for value in values]
        except InputError as error:
            raise InputError(str(error).replace("--set", "--vary", 1)) from None
    return vary


def _report(summary: dict[str, Any], folder: Path | None) -> str:
    from gm97fem.outputs.sweep import TABLE, headlines

    rows = summary["runs"]
    columns = ["index", *summary["varied"], "status", *headlines(rows, 4)]
    cells = [columns] + [
        [f"{v:.6g}" if isinstance(v := row.get(key, "–"), float) else str(v) for key in columns]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    counts = ", ".join(f"{n} {status}" for status, n in Counter(row["status"] for row in rows).items())
    where = f"The table is {folder / TABLE}." if folder else f"As a job array: --array=0-{len(rows) - 1}"
    return "\n".join([*lines, f"{summary['case']}: {counts}. {where}"])


def sweep(
    case: Annotated[str, typer.Argument(help="A shipped case (see 'gm97fem list') or a TOML file.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2…", help="A key and its values. Give it once for each key."),
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key in all runs.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the results. Default: results/NAME-sweep.")
    ] = None,
    index: Annotated[
        int | None, typer.Option(metavar="I", help="Do only this run, counted from 0: for a job array.")
    ] = None,
    ranks_per_run: Annotated[
        int | None, typer.Option(metavar="N", help="Under mpirun. Default: as few as keep all ranks busy.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Run again what is already in that folder.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only check the runs, and list them.")] = False,
    as_json: Json = False,
) -> None:
    """Run every combination of some keys' values, and collect one table."""
    from gm97fem.case.files import load_case, parse_setting
    from gm97fem.simulation.installation import platform
    from gm97fem.simulation.sweeps.sweep import sweep as run_all

    if platform.launched()[0] > 1:
        platform.world()  # from here on the ranks can agree on one message
    fixed = dict(map(parse_setting, settings or []))
    done = run_all(
        load_case(case).with_values(fixed),
        _varied(vary or [], fixed),
        out,
        overwrite=overwrite,
        index=index,
        ranks_per_run=ranks_per_run,
        dry_run=dry_run,
    )
    if platform.world().rank == 0:
        answer(done.summary, _report(done.summary, None if dry_run else done.folder), as_json)
    platform.world().barrier()  # a launcher may end all ranks as soon as one exits with an error
    if not dry_run and any(
        row["status"] == "failed" and index in (None, row["index"]) for row in done.summary["runs"]
    ):
        raise typer.Exit(1)
