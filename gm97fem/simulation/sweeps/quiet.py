"""Setting up and running many cases, whose own lines of log would not say which case they are of."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.errors import Gm97Error, InputError
from gm97fem.simulation.keeping.observe import Probes
from gm97fem.simulation.preparation.setup import Plan, prepare
from gm97fem.simulation.sweeps.groups import Groups

log = logging.getLogger("gm97fem")


def say(text: str, *values: Any) -> None:
    """A line that is shown whichever rank it comes from."""
    log.info(text, *values, extra={"any_rank": True})


@contextmanager
def warnings_kept(warnings: list[str]) -> Iterator[None]:
    """Silence all but `say`, and add the warnings to a list instead."""

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in warnings:
            warnings.append(record.getMessage())
        for later in log.filters[log.filters.index(keep) + 1 :]:
            later(record)  # type: ignore[operator]  # a run's own, which notes the warnings for its summary
        return hasattr(record, "any_rank")

    log.addFilter(keep)
    try:
        yield
    finally:
        log.removeFilter(keep)


def set_up(comm: parallel.Comm, case: Case) -> Plan:
    """All that a run does before it solves or writes."""
    with warnings_kept([]):
        plan = prepare(comm, case)
        Probes(plan.scheme.domain, case.probes, follow=False).check_inside(plan.scheme.domain)
    return plan


def check(groups: Groups, cases: Sequence[tuple[str, Case]]) -> None:
    """Set each named case up, mesh included, and raise the first bad input on all ranks."""
    fault: InputError | None = None
    for name, case in groups.share(cases):
        try:
            set_up(groups.comm, case)
        except InputError as error:
            fault = InputError(f"{name}: {error}")
            break
        except Exception:  # not the input's fault, so it is that run's failure when its turn comes
            if not groups.all_failed():
                raise
        groups.tidy()
    groups.wait()
    if first := next(filter(None, groups.world.allgather(fault)), None):
        raise first


def failure_message(groups: Groups, name: str, error: Exception) -> str:
    """What to note of a run that has failed, once all ranks of its group are known to go on together."""
    message = str(error) if isinstance(error, Gm97Error) else f"{type(error).__name__}: {error}"
    if not groups.all_failed():  # the others wait for this rank, so only ending the job frees them
        raise RuntimeError(f"{name}: {message}") from error
    return message
