"""The course of a run: starting or resuming it, stepping, storing results and checkpoints, and stopping."""

import logging
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.errors import InputError, Interrupted, SolveError
from gm97fem.fem.solvers import petsc_options
from gm97fem.outputs import checkpoints
from gm97fem.outputs import folder as layout
from gm97fem.simulation.keeping import doubts, restart, sameness
from gm97fem.simulation.keeping.record import Record
from gm97fem.simulation.preparation.setup import Plan, prepare
from gm97fem.simulation.schemes.forcing import extremes
from gm97fem.simulation.schemes.state import State
from gm97fem.simulation.signals import stop_requests
from gm97fem.simulation.stepping import Pace, failure, march

log = logging.getLogger("gm97fem")

type Watcher = Callable[[dict[str, Any]], None]

_LONGEST_UNSAVED = 300.0  # seconds


def _resumable(folder: Path) -> bool:
    """False for a run that was stopped before its first checkpoint, or never began."""
    if checkpoints.stored(folder):
        return True
    if (folder / layout.SUMMARY).exists() and not (folder / layout.CHECKPOINTS).exists():
        raise InputError(
            f"--resume: {folder} holds results but no checkpoint. --overwrite starts the run again."
        )
    log.warning("%s holds no checkpoint, so the run starts from the beginning.", folder)
    return False


def carry_out(
    comm: parallel.Comm,
    case: Case,
    folder: Path,
    overwrite: bool,
    resume: bool,
    progress: Watcher,
    cpu_at_start: float,
    warnings: list[str],
) -> dict[str, Any]:
    """Returns the summary."""
    if overwrite and resume:
        raise InputError("--resume keeps the earlier results and --overwrite replaces them. Give only one.")
    parallel.on_root(comm, lambda: layout.check_free(folder, overwrite or resume))
    resumed = (
        restart.load(comm, folder) if resume and parallel.on_root(comm, lambda: _resumable(folder)) else None
    )
    plan = prepare(comm, case, resumed)
    identity = parallel.on_root(comm, lambda: sameness.fingerprint(plan.case))
    record = Record(plan, folder, cpu_at_start, warnings)
    if resumed:
        sameness.check_same(resumed.run["case"], identity, case.time.max_step is not None, folder)
        _check_duration(case, resumed)
        record.reopen(resumed.run["record"], resumed.state.time)
    else:
        record.open(overwrite or resume)
    with petsc_options(case.solver.petsc), stop_requests(comm) as asked_to_stop:
        course = _Course(plan, record, folder, identity, progress, asked_to_stop)
        try:
            outcome = course.follow(resumed)
            doubts.warn_of_series(record.rows)
            return record.save(*outcome)
        except SolveError as error:
            reason = course.reason_for(error)
            record.save("failed", reason)
            raise SolveError(f"{reason} The results so far are in {folder}.") from None


def _check_duration(case: Case, resumed: restart.Checkpoint) -> None:
    duration, reached = case.time.duration, resumed.state.time
    if (duration == "steady") != resumed.run["steady"]:
        raise InputError('--resume: time.duration cannot change to or from "steady". Use initial.checkpoint.')
    if duration != "steady" and duration < reached * (1 - 1e-9):
        raise InputError(
            f"--resume: time.duration is {duration:g}, but the run has reached {reached:g} years."
        )


class _Course:
    def __init__(
        self,
        plan: Plan,
        record: Record,
        folder: Path,
        identity: dict[str, Any],
        progress: Watcher,
        asked_to_stop: Callable[[], bool],
    ) -> None:
        self._plan, self._record, self._folder, self._identity = plan, record, folder, identity
        self._progress, self._asked_to_stop, self._saved_at = progress, asked_to_stop, time.monotonic()
        self._steady = plan.case.time.duration == "steady"
        snow = extremes(plan.problem.surface_density, max(plan.stops, default=0))[0]
        self._loosening = doubts.Loosening(
            snow if plan.problem.accumulation.largest else plan.problem.constants.ice_density
        )

    def follow(self, resumed: restart.Checkpoint | None) -> tuple[str, str | None]:
        """Returns the status, and why the run ended if it ended early."""
        plan, record, domain = self._plan, self._record, self._plan.scheme.domain
        log.info("%s: %d cells on %d rank(s)", plan.case.name, domain.cell_map.size_global, domain.comm.size)
        try:
            state = plan.start()
        except SolveError as error:
            raise failure(None if self._steady else 0.0, error) from None
        if resumed:
            log.info("Resuming at %.6g years.", state.time)
            pace, ending = Pace(**resumed.run["pace"]), resumed.run["ending"]
            least = parallel.smallest(domain.comm, state.density)  # format 1 does not hold the first
            self._loosening.lightest = min(self._loosening.lightest, resumed.run.get("lightest", least))
        else:
            pace, ending = Pace.starting(plan.scheme.first_step(state)), None
            self._reach(state, pace, is_output=True, is_due=True)
        every = plan.case.output.checkpoint_every
        for step in (
            ()
            if ending
            else march(plan.scheme, state, plan.stops, plan.longest_step, pace, plan.problem.followable)
        ):
            record.probes.carry(plan.scheme.domain, step.before, step.state)
            if step.ending:
                ending = step.ending.status, f"At {step.state.time:.4g} years {step.ending.message}."
            is_last = bool(ending) or (step.at_stop and step.state.time > plan.stops[-1] * (1 - 1e-9))
            is_output = is_last or (step.at_stop and _is_multiple(step.state.time, plan.case.output.every))
            is_due = is_last or (
                step.at_stop and _is_multiple(step.state.time, every) if every else is_output
            )
            self._reach(step.state, pace, is_output, is_due, ending, is_last)
        if ending:
            log.warning("%s The run ends there.", ending[1])
        return (ending[0], ending[1]) if ending else ("finished", None)

    def reason_for(self, error: SolveError) -> str:
        if torn := self._loosening.found:
            return (
                f"{torn}. No step leads on from there. Try a thicker cover, an arched roof or a shorter run."
            )
        problem, lightest = self._plan.problem, self._loosening.lightest
        if lightest < (valid := problem.lightest_valid):
            return (
                f"{error} The likely cause is firn of {lightest:.4g} kg/m³, since these coefficients hold "
                f"only from {valid:.4g} on. Give denser snow, or other rheology.coefficients."
            )
        return str(error)

    def _reach(
        self,
        state: State,
        pace: Pace,
        is_output: bool,
        is_due: bool,
        ending: tuple[str, str] | None = None,
        is_last: bool = False,
    ) -> None:
        """Record a state, store a checkpoint if one is due, and stop if asked to."""
        plan, record = self._plan, self._record
        row = record.add(state, is_output)
        if plan.terrain is None:
            self._loosening.check(plan.scheme.domain, state)
        stopping = self._asked_to_stop() and not is_last and bool(plan.stops)
        overdue = plan.scheme.domain.comm.bcast(time.monotonic() - self._saved_at > _LONGEST_UNSAVED)
        if is_due or overdue or stopping:
            notes = {"case": self._identity, "steady": self._steady, "pace": asdict(pace), "ending": ending}
            notes["lightest"] = self._loosening.lightest
            restart.save(
                self._folder, len(record.rows) - 1, plan.scheme, state, notes | {"record": record.noted()}
            )
            self._saved_at = time.monotonic()
        self._progress(row)
        if stopping:
            message = f"Stopped by SIGTERM at {state.time:.6g} years. "
            message += f"--resume goes on from the checkpoint in {self._folder}."
            record.save("interrupted", message)
            raise Interrupted(message)


def _is_multiple(time: float, spacing: float | None) -> bool:
    return spacing is not None and abs(time / spacing - round(time / spacing)) < 1e-6
