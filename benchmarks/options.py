"""What the command line tells every part."""

from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.peers.cfm import Cfm
from benchmarks.peers.elmer import Elmer


@dataclass(frozen=True)
class Options:
    elmer: Elmer | None = None
    cfm: Cfm | None = None
    quick: bool = False

    @property
    def patience(self) -> float:
        """The CPU seconds that the repeats of one rung may take."""
        return 0.0 if self.quick else 5.0

    def rungs[T](self, ladder: Sequence[T]) -> Sequence[T]:
        return ladder[:3] if self.quick else ladder
