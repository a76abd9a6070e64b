"""Running every combination of some values, and collecting one table."""

import logging
import os
from pathlib import Path
from typing import Any

from gm97fem.case.case import Case
from gm97fem.case.files import load_case
from gm97fem.errors import InputError
from gm97fem.outputs import sweep as stored
from gm97fem.outputs.sweep import Sweep
from gm97fem.simulation.installation import platform
from gm97fem.simulation.sweeps.grid import Vary, members
from gm97fem.simulation.sweeps.ledger import Entry, to_do
from gm97fem.version import __version__

log = logging.getLogger("gm97fem")


def sweep(
    case: Case | str | os.PathLike[str],
    vary: Vary,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    index: int | None = None,
    ranks_per_run: int | None = None,
    dry_run: bool = False,
    comm: Any = None,
) -> Sweep:
    """Run a case for every combination in `vary`, each in a folder under `out` (``results/NAME-sweep``).

    `vary` gives a key its values, or gives a name of your own to scenarios, which change keys together::

        {"rheology.k": [500, 1000], "site": {"cold": {"initial.temperature": -40}, "as shipped": {}}}

    Runs that have ended are skipped, and unfinished ones go on from their checkpoints. `index` picks one
    run, counted from 0, for a job array. A `dry_run` checks everything, and solves and writes nothing.
    Under ``mpirun``, all ranks of `comm` have to make the call, and groups of `ranks_per_run` share the runs.

    Raises InputError before anything is solved or written. A run that fails raises nothing: it is logged,
    and its row has the status "failed" and no numbers.
    """
    case = case if isinstance(case, Case) else load_case(case)
    folder = Path("results", f"{case.name}-sweep") if out is None else Path(out)
    runs = members(case, vary)
    if index is not None and not 0 <= index < len(runs):
        raise InputError(f"--index {index}: the {len(runs)} runs count from 0 to {len(runs) - 1}")
    world = comm or platform.world()

    from gm97fem import parallel
    from gm97fem.simulation.sweeps import quiet, work
    from gm97fem.simulation.sweeps.groups import Groups, count_groups

    entries = parallel.on_each(world, lambda: [Entry(member, folder) for member in runs])

    def pending() -> list[int]:
        stored.check_free(folder, (member.name for member in runs), overwrite)
        return [each.member.index for each in to_do(entries, overwrite) if index in (None, each.member.index)]

    def collect() -> dict[str, Any]:
        head = {"format": stored.FORMAT, "version": __version__, "case": case.name}
        return head | {"varied": list(runs[0].labels), "runs": [entry.row() for entry in entries]}

    due = [entries[i] for i in parallel.on_root(world, pending)]
    groups = Groups(world, count_groups(world.size, len(due), ranks_per_run))
    if world.rank == 0:
        asked = len(runs) if index is None else 1
        log.info("%s: %d run(s) to do, %d already done", case.name, len(due), asked - len(due))
    try:
        quiet.check(groups, [(each.member.name, each.member.case) for each in due])
        if dry_run:
            return Sweep(folder, parallel.on_root(world, collect))
        parallel.on_root(world, lambda: _make(folder))
        stopped = work.carry_out(groups, due, folder, overwrite)
    finally:
        groups.close()
    try:
        summary = parallel.on_root(world, lambda: stored.publish(folder, collect, case.output.figures))
    except OSError as error:
        raise stopped or OSError(error.errno, error.strerror, str(folder / stored.TABLE)) from None
    if stopped:
        raise stopped
    for row in summary["runs"] if world.rank == 0 else ():
        if index in (None, row["index"]):
            _warn(row)
    return Sweep(folder.absolute(), summary)


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder} cannot be written: {error.strerror}") from None


def _warn(row: dict[str, Any]) -> None:
    """Also for a run that was skipped, since its numbers are reported again."""
    for warning in row.get("warnings", ()):
        log.warning("%s: %s", row["run"], warning)
    if row["status"] == stored.FAILED:
        log.warning("%s failed: %s", row["run"], row["message"])
    elif row["status"] in stored.NOT_ENDED:
        log.warning("%s has no results yet: another job is at work on it.", row["run"])
