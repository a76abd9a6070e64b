"""A fit's trial runs: each done once, several side by side under MPI, and noted in a table."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.errors import Interrupted, SolveError
from gm97fem.inputs.cavity_sizes import Size
from gm97fem.outputs import cavity_fit as stored
from gm97fem.physics.algebra import Array
from gm97fem.simulation.cavity_fit.parameters import Parameter, described
from gm97fem.simulation.run import run
from gm97fem.simulation.sweeps.groups import Groups
from gm97fem.simulation.sweeps.quiet import failure_message, say, warnings_kept

type Values = tuple[float, ...]
type Rows = list[dict[str, float]]


@dataclass(frozen=True)
class Trial:
    """`misses` are the model less the measurements, in m, unless the run ended before the last of them."""

    values: Values
    status: str
    message: str = ""
    misses: Array | None = None


def misses(rows: Rows, sizes: Sequence[Size]) -> Array:
    """Between a run's steps its sizes are interpolated, so that the steps need not depend on the times."""
    times, steps = np.unique([row["time"] for row in rows], return_index=True)
    curves = {
        measure: PchipInterpolator(times, [rows[step][f"cavity_{measure}"] for step in steps])
        for measure in {size.measure for size in sizes}
    }
    return np.array([curves[size.measure](size.time) - size.value for size in sizes])


@dataclass
class Trials:
    """Every rank has to make the same calls, and gets the same answers."""

    groups: Groups
    case: Case
    parameters: list[Parameter]
    sizes: list[Size]
    errors: Array
    folder: Path
    most: int
    asked_to_stop: Callable[[], bool]

    def __post_init__(self) -> None:
        self.done: dict[Values, Trial] = {}

    def case_at(self, values: Values) -> Case:
        return self.case.with_values({p.key: v for p, v in zip(self.parameters, values, strict=True)})

    def values_at(self, x: Array) -> Values:
        return tuple(each.value(float(part)) for each, part in zip(self.parameters, x, strict=True))

    def residuals(self, points: Sequence[Array], likely: Sequence[Array] = ()) -> list[Array | None]:
        """The misses over their errors. Groups that would stand idle run the points `likely` to come next."""
        wanted = [self.values_at(x) for x in points]
        due = [values for values in dict.fromkeys(wanted) if values not in self.done]
        if len(self.done) + len(due) > self.most:
            raise SolveError(f"The fit did not converge in {len(self.done)} runs. Raise --max-runs.")
        idle = min(-len(due) % self.groups.count, self.most - len(self.done) - len(due))
        due += [v for v in map(self.values_at, likely) if v not in self.done and v not in due][:idle]
        if due:
            self._run_all(due)
        found = (self.done[values].misses for values in wanted)
        return [None if each is None else each / self.errors for each in found]

    def state(self) -> str:
        """For the message of a fit that has stopped short."""
        words = f"The trials are in {self.folder / stored.TRIALS}"
        if ended := [trial for trial in self.done.values() if trial.misses is not None]:
            best = min(ended, key=self._chi_squared)
            keys = zip(self.parameters, best.values, strict=True)
            words += "; to go on from the best, give " + " ".join(f"--set {p.key}={v:g}" for p, v in keys)
        if lost := [trial for trial in self.done.values() if trial.misses is None]:
            words += f". With {described(self.parameters, lost[-1].values)}: {lost[-1].message.rstrip('.')}"
        return words + "."

    def table(self) -> list[dict[str, object]]:
        rows: list[dict[str, object]] = []
        for number, trial in enumerate(self.done.values(), 1):
            row: dict[str, object] = {"trial": number}
            row |= {each.name: value for each, value in zip(self.parameters, trial.values, strict=True)}
            rmse, chi_squared = (np.nan,) * 2 if trial.misses is None else self._scores(trial)
            rows.append(row | {"rmse": rmse, "chi_squared": chi_squared})
            rows[-1] |= {"status": trial.status, "message": trial.message}
        return rows

    def _scores(self, trial: Trial) -> tuple[float, float]:
        assert trial.misses is not None
        return float(np.sqrt(np.mean(trial.misses**2))), float(np.sum((trial.misses / self.errors) ** 2))

    def _chi_squared(self, trial: Trial) -> float:
        return self._scores(trial)[1]

    def _run_all(self, due: list[Values]) -> None:
        groups, mine = self.groups, {}
        stopped: Exception | None = None
        try:
            for number, values in groups.share(list(enumerate(due, len(self.done) + 1))):
                mine[values] = self._run(number, values)
                groups.tidy()
        except (Interrupted, OSError) as error:
            if not groups.all_failed():
                raise
            stopped = error
        groups.wait()
        found = {values: trial for part in groups.world.allgather(mine) for values, trial in part.items()}
        self.done |= {values: found[values] for values in due if values in found}
        parallel.on_root(groups.world, lambda: stored.write_table(self.folder / stored.TRIALS, self.table()))
        stopped = next(filter(None, groups.world.allgather(stopped)), None)
        if self.asked_to_stop() or isinstance(stopped, Interrupted):
            raise Interrupted(f"Stopped by SIGTERM. {self.state()}")
        if stopped:
            raise stopped

    def _run(self, number: int, values: Values) -> Trial:
        comm, name = self.groups.comm, f"trial {number} ({described(self.parameters, values)})"
        scratch, rows = self.folder / f".trial-{number}", list[dict[str, float]]()
        # Steps land on the times of output, so those stay: else the fitted case would not repeat its trial.
        sparing = {"output.checkpoint_every": self.case.output.checkpoint_every or self.case.time.duration}
        try:
            with warnings_kept([]):
                case = self.case_at(values).with_values(sparing | {"output.figures": False})
                summary = run(case, scratch, overwrite=True, progress=rows.append, comm=comm).summary
            found = misses(rows, self.sizes) if summary["status"] == "finished" else None
            trial = Trial(values, summary["status"], summary.get("message", ""), found)
        except (Interrupted, OSError):
            raise
        except Exception as error:
            message = failure_message(self.groups, name, error)
            trial = Trial(values, "failed", message.partition(" The results so far")[0])
        finally:
            if comm.rank == 0:
                shutil.rmtree(scratch, ignore_errors=True)
        if comm.rank == 0:
            say("%s: %s", name, trial.message or f"RMSE {self._scores(trial)[0]:.4f} m")
        return trial
