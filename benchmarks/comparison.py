"""gm97fem beside a peer at equal error: the table of ratios, and the verdict."""

from benchmarks import ladders
from benchmarks.errors import Failed
from benchmarks.findings import Curve, Row, Table

LEAD = 10.0  # the target: so many times as fast as a peer


def absent(peer: str, flag: str) -> str:
    return f"{peer}: not run, since {flag} does not name its folder."


def compare(ours: Curve, theirs: Curve, floor: float, ceiling: float) -> tuple[Table, float]:
    """The table, and the least ratio of the solves alone."""
    alone = ladders.ratios(ours.alone, theirs.alone, floor, ceiling)
    if not alone:
        raise Failed(f"{ours.model}'s finest rung is less accurate than the coarsest of {theirs.model}.")
    whole = ladders.ratios(ours.whole, theirs.whole, floor, ceiling) if ours.whole and theirs.whole else []
    rows: list[Row] = [
        {
            "Timed": timed,
            "At an error of": each.error,
            f"{ours.model} (s)": each.ours,
            f"{theirs.model} (s)": each.theirs,
            "Ratio": each.value,
        }
        for timed, found in (("Solve", alone), ("Process", whole))
        for each in found
    ]
    return Table("At equal error", rows), min(each.value for each in alone)
