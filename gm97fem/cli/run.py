"""``gm97fem run``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gm97fem.cli.common import Json, answer

_SHOWN = {
    "z550": "m",
    "z830": "m",
    "age830": "years",
    "firn_air_content": "m",
    "trough_depth": "m",
    "min_z830": "m",
    "max_density": "kg/m³",
    "mass_error": "",
    "energy_error": "",
}


def _report(summary: dict[str, Any], folder: Path) -> str:
    cavities = summary.get("cavities", {})
    when = f"at {summary['time']:g} years" if "time" in summary else "in the steady state"
    lines = [
        f"{summary['case']}: {summary['status']} {when} (pressure weight {summary['pressure_weight']:.4g})"
    ]
    for name, sizes in cavities.items():
        whose = f" ({name})" * (len(cavities) > 1)
        lines += [f"  cavity_{key:<10} {sizes[key]:.4g} m{whose}" for key in ("height", "width", "headroom")]
    lines += [
        f"  {key:<17} {summary[key]:.{4 if unit else 2}g} {unit}"
        for key, unit in _SHOWN.items()
        if key in summary
    ]
    for name, probe in summary.get("probes", {}).items():
        velocity = ", ".join(f"{component:.5g}" for component in probe.get("velocity", ()))
        lines.append(
            f"  {name:<17} velocity ({velocity}) m/yr" if velocity else f"  {name:<17} is outside the firn"
        )
    return "\n".join(
        [*(line.rstrip() for line in lines), f"Results are in {folder}. ParaView opens its fields.pvd."]
    )


def run(
    case: Annotated[str, typer.Argument(help="A shipped case (see 'gm97fem list') or a TOML file.")],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in rheology.k=500."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the results. Default: results/NAME.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the last checkpoint in that folder.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results in that folder.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run a case, on one rank or under mpirun."""
    from gm97fem.case.files import load_case, parse_setting
    from gm97fem.cli.progress import shown
    from gm97fem.cli.startup import load_solver
    from gm97fem.simulation.installation import platform
    from gm97fem.simulation.run import run as run_case

    if platform.launched()[0] > 1:
        load_solver()  # from here on the ranks can agree on one message
    loaded = load_case(case).with_values(dict(map(parse_setting, settings or [])))
    load_solver()
    is_first = platform.launched()[1] == 0
    with shown(loaded.time.duration, enabled=is_first) as progress:
        result = run_case(loaded, out, overwrite=overwrite, resume=resume, progress=progress)
    if platform.world().rank == 0:
        answer(result.summary, _report(result.summary, result.folder), as_json)
