"""Work that may crash or hang, done in a child process: `ask` on one side, and `serve` on the other."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from gm97fem.errors import Gm97Error

DIED = "died"

_MARK = "gm97fem outcome: "  # libraries print on standard output too
# Through these, a child that loads MPI would take itself for a rank of its parent's job.
_LAUNCHER_VARIABLES = ("PMI_", "PMIX_", "OMPI_COMM_", "OMPI_MCA_ess", "HYDI_", "MPI_LOCAL")


@dataclass(frozen=True)
class Outcome:
    """A task's value, or its error. `kind` is the exception's class, or DIED for a crash or a hang."""

    value: Any = None
    error: str | None = None
    kind: str | None = None


def ask(
    module: str,
    tasks: Sequence[str],
    arguments: Sequence[str] = (),
    timeout: float = 120,
    environment: Mapping[str, str | None] | None = None,
    launcher: Sequence[str] = (),
) -> dict[str, Outcome]:
    """Have a module `serve` tasks in order. If the child dies, the later tasks have no outcome.

    A value of None in `environment` removes that variable.
    """
    variables = {
        name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_VARIABLES)
    }
    changed = variables | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))} | dict(environment or {})
    command = [*launcher, sys.executable, "-P", "-m", module, ",".join(tasks), *arguments]
    output, noise, death = _run(command, {k: v for k, v in changed.items() if v is not None}, timeout)
    outcomes = {}
    for line in output.splitlines():
        if _MARK in line:
            with suppress(ValueError):  # cut short, or run into another rank's
                task, fields = json.loads(line.partition(_MARK)[2])
                outcomes[task] = Outcome(**fields)
    if unanswered := [task for task in tasks if task not in outcomes]:
        last = next((line.strip() for line in reversed(noise.splitlines()) if line.strip()), "")
        words = f" ({last[-300:]})" if death.startswith("ended") and last else ""
        outcomes[unanswered[0]] = Outcome(error=f"its process {death}{words}", kind=DIED)
    return outcomes


def _run(command: list[str], variables: dict[str, str], timeout: float) -> tuple[str, str, str]:
    """Standard output and error, and how it ended."""
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=variables,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        return "", "", f"did not start ({error.strerror})"
    try:
        output, noise = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired as late:
        output = (late.stdout or b"").decode(errors="replace")
        return output, "", f"gave no answer in {timeout:.0f} s"
    finally:
        if process.returncode is None:
            _stop(process)
    if process.returncode < 0:
        return output, noise, f"crashed ({signal.strsignal(-process.returncode)})"
    return output, noise, f"ended with status {process.returncode}"


def _stop(process: subprocess.Popen[str]) -> None:
    """Gently first, so that an mpirun can take its ranks along."""
    for how in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, how)
            process.communicate(timeout=3)
            return


def serve(work: Callable[..., Any]) -> None:
    """Call `work(task, *arguments)` for each task, and report each outcome at once."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    tasks, *arguments = sys.argv[1:]
    for task in tasks.split(","):
        try:
            outcome = Outcome(work(task, *arguments))
        except Exception as error:
            kind = type(error).__name__
            text = str(error) if isinstance(error, Gm97Error | OSError | ImportError) else f"{kind}: {error}"
            outcome = Outcome(error=" ".join(text.split()).rstrip(".") or kind, kind=kind)
        sys.stdout.write(f"{_MARK}{json.dumps([task, asdict(outcome)])}\n")
        sys.stdout.flush()
