"""What a sweep notes in each run's folder: what was asked for, and what became of it."""

import fcntl
import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gm97fem.errors import InputError
from gm97fem.outputs import folder as layout
from gm97fem.outputs.result import load_result
from gm97fem.outputs.sweep import FAILED, FORMAT, NOT_ENDED, UNFINISHED, WAITING
from gm97fem.outputs.tables import flattened
from gm97fem.simulation.sweeps.grid import Member
from gm97fem.simulation.sweeps.request import difference, request

NOTE, _LOCK = "sweep-run.json", ".sweep-lock"
_NOT_IN_THE_TABLE = ("format", "version", "case", "status", "message", "rheology")


class Entry:
    """One run's place in a sweep's folder. Other jobs may be at work there, so nothing read is kept."""

    def __init__(self, member: Member, sweep_folder: Path) -> None:
        self.member, self.folder = member, sweep_folder / member.name
        try:
            self._request = request(member.case)
        except InputError as error:
            raise InputError(f"{member.name}: {error}") from None

    def note(self) -> dict[str, Any]:
        """Its `status`, `message` and `warnings`. Raises InputError if the folder holds another run."""
        # The note is written before any results, so it has to be looked for after them.
        has_results = (self.folder / layout.CASE).exists()
        try:
            note = json.loads(text := (self.folder / NOTE).read_text(encoding="utf-8"))
            is_newer, changed = note["format"] > FORMAT, difference(note["request"], self._request)
            is_replaced = note["results"] not in (None, self._results())
            if is_replaced and (self.folder / NOTE).read_text(encoding="utf-8") != text:
                return self.note()  # another job has just taken the run up again
        except FileNotFoundError:
            if has_results:
                raise self._refusal("holds results that no sweep made") from None
            return {"status": WAITING, "warnings": []}
        except (ValueError, KeyError, TypeError):
            raise self._refusal(f"has a damaged {NOTE}") from None
        if is_newer:
            raise self._refusal("was made by a newer gm97fem")
        if changed:
            raise self._refusal(f"holds a run of other settings: {changed}")
        if is_replaced:
            raise self._refusal("has been changed since the sweep ran it")
        return note

    def write(self, status: str, warnings: Sequence[str], message: str | None = None) -> None:
        note = {"format": FORMAT, "status": status, "message": message, "warnings": list(warnings)}
        note |= {"results": None if status == UNFINISHED else self._results(), "request": self._request}
        layout.write_whole(self.folder / NOTE, json.dumps(note, indent=1) + "\n")

    def clear(self) -> None:
        """The results go first, so that they never stand beside the note of another request."""
        layout.claim(self.folder, overwrite=True)
        (self.folder / NOTE).unlink(missing_ok=True)

    def row(self) -> dict[str, Any]:
        """A run that has not ended has no numbers, since those so far would pass for its answer."""
        row = {"index": self.member.index, "run": self.member.name} | self.member.labels
        try:
            note = self.note()
            summary = {} if note["status"] in NOT_ENDED else load_result(self.folder).summary
        except InputError:  # another job of the array has yet to overwrite it
            return row | {"status": WAITING}
        values = flattened({key: v for key, v in summary.items() if key not in _NOT_IN_THE_TABLE})
        row |= {"status": note["status"]} | {key: v for key, v in values.items() if key not in row}
        return row | {key: note[key] for key in ("message", "warnings") if note.get(key)}

    @contextmanager
    def held(self) -> Iterator[bool]:
        """Whether this job has the run to itself. The system lifts the lock of a job that is killed."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / _LOCK).open("a") as lock:
            is_free = True
            with suppress(OSError):  # some cluster file systems have no locks
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    is_free = False
            yield is_free

    def _results(self) -> str:
        digest = hashlib.sha256()
        for name in (layout.CASE, layout.SUMMARY):
            with suppress(FileNotFoundError):
                digest.update((self.folder / name).read_bytes())
        return digest.hexdigest()

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self.folder} {reason}. Name another folder with --out, remove that run's, or pass --overwrite."
        )


def to_do(entries: list[Entry], overwrite: bool) -> list[Entry]:
    """New runs come first, so that one which brings down the whole job cannot hold them up for ever."""
    if overwrite:
        return entries
    statuses = [entry.note()["status"] for entry in entries]
    return [
        entry
        for wanted in (WAITING, UNFINISHED, FAILED)
        for entry, status in zip(entries, statuses, strict=True)
        if status == wanted
    ]
