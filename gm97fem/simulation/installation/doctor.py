"""Checking the installation. Whatever could abort or hang is tried in a child, by `trials`."""

import hashlib
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gm97fem import child
from gm97fem.inputs import registry
from gm97fem.inputs.observations import data_folder
from gm97fem.outputs.pictures import drawing as figures
from gm97fem.simulation.installation import remedies

type Check = dict[str, str]

_TRIALS = "gm97fem.simulation.installation.trials"
_MPIRUN_PATIENCE = 45.0  # seconds
_PLAIN_TRANSPORTS = "self,sm,tcp"


def doctor(progress: Callable[[str, Check], None] | None = None) -> dict[str, Any]:
    """Check the installation, as ``gm97fem doctor --json`` does. `progress` is called with each check.

    Returns ``ok``, and the ``checks`` by name. Each has a ``status`` (ok, warning, failed or skipped), a
    ``detail``, and for a warning or failure the command that mends it, ``fix``.
    """
    checks = {}
    for name, check in _checks():
        checks[name] = check
        if progress:
            progress(name, check)
    return {"ok": all(check["status"] != "failed" for check in checks.values()), "checks": checks}


def _checks() -> Iterator[tuple[str, Check]]:
    yield "python", _ok(f"Python {sys.version.split()[0]}, {sys.executable}")
    yield "mpi", (mpi := _mpi())
    yield "mpirun", _needing({"mpi": mpi}) or _mpirun()
    yield "dolfinx", (dolfinx := _needing({"mpi": mpi}) or _tried("dolfinx", remedies.solver()))
    yield "petsc", (petsc := _needing({"dolfinx": dolfinx}) or _tried("petsc", remedies.solver()))
    yield "cache", (cache := _needing({"dolfinx": dolfinx}) or _cache())
    yield "compiler", _needing({"petsc": petsc, "cache": cache}) or _compiler()
    yield "gmsh", _tried("gmsh", remedies.gmsh())
    yield "drawing", _drawing()
    yield "data", _data()


def _ok(detail: str) -> Check:
    return {"status": "ok", "detail": detail}


def _failed(detail: str, fix: str) -> Check:
    return {"status": "failed", "detail": detail, "fix": fix}


def _needing(earlier: dict[str, Check]) -> Check | None:
    unmet = [name for name, check in earlier.items() if check["status"] != "ok"]
    return {"status": "skipped", "detail": f"needs {unmet[0]}"} if unmet else None


def _trial(name: str, **options: Any) -> child.Outcome:
    return child.ask(_TRIALS, [name], **options)[name]


def _tried(name: str, fix: str) -> Check:
    outcome = _trial(name)
    return _failed(outcome.error, fix) if outcome.error else _ok(outcome.value)


def _mpi() -> Check:
    check = _tried("mpi", remedies.solver())
    if check["status"] == "failed" and not _trial("mpi", environment={"UCX_TLS": _PLAIN_TRANSPORTS}).error:
        detail = f"MPI starts only without the fast network; with it, {check['detail']}"
        return _failed(detail, f"export UCX_TLS={_PLAIN_TRANSPORTS}")
    return check


def _mpirun() -> Check:
    found, own = shutil.which("mpirun"), Path(sys.executable).with_name("mpirun")
    fix = remedies.solver()
    if own.exists() and not (found and own.samefile(found)):
        fix = f'export PATH={shlex.quote(str(own.parent))}:"$PATH"'
    if found is None:
        return _failed("there is no mpirun on PATH, so runs are limited to one rank", fix)
    # Open MPI refuses root, and more ranks than cores, unless told. Neither says whose mpirun it is.
    lenient = dict.fromkeys(("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"), "1")
    lenient |= {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    outcome = _trial("ranks", launcher=[found, "-n", "2"], timeout=_MPIRUN_PATIENCE, environment=lenient)
    if outcome.error:
        return _failed(f"{found} did not start two ranks: {outcome.error}", fix)
    if outcome.value != 2:
        return _failed(f"{found} belongs to another MPI: it starts separate runs, not two ranks of one", fix)
    return _ok(f"{found} starts two ranks")


def _cache() -> Check:
    outcome = _trial("cache")
    if outcome.error:
        return _failed(f"compiled forms cannot be kept: {outcome.error}", remedies.OTHER_CACHE)
    return _ok(f"compiled forms are kept in {outcome.value}")


def _compiler() -> Check:
    outcome = _trial("compiler", timeout=300)
    if not outcome.error:
        return _ok(outcome.value)
    unloadable = "failed to map segment" in outcome.error  # the cache's file system is mounted noexec
    fix = remedies.OTHER_CACHE if unloadable else remedies.compiler()
    return _failed(f"a small form did not compile and solve: {outcome.error}", fix)


def _drawing() -> Check:
    outcome = figures.try_drawing()
    if not outcome.error:
        return _ok(outcome.value)
    fix = remedies.drawing() if figures.lacks_library(outcome) else figures.INSTALL_OPENGL
    return _failed(f"runs work, but fields.png cannot be drawn: {outcome.error}", fix)


def _data() -> Check:
    folder, missing, changed = data_folder(), [], []
    where = f"{folder}{' ($GM97FEM_DATA)' if os.environ.get('GM97FEM_DATA') else ''}"
    for each in registry.OBSERVATIONS:
        try:
            if hashlib.sha256((folder / each.name).read_bytes()).hexdigest() != each.sha256:
                changed.append(each.name)
        except OSError:
            missing.append(each.name)
    count, fix = len(registry.OBSERVATIONS), "gm97fem data fetch"
    if changed:
        return _failed(f"not as published, in {where}: {', '.join(changed)}", fix)
    if missing:
        detail = f"{len(missing)} of {count} observations are not in {where}; the idealised cases need none"
        return {"status": "warning", "detail": detail, "fix": fix}
    return _ok(f"all {count} observations are in {where}")
