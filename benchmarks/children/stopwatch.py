"""Run a command, and store what it cost with every process that it starts. Linux only.

    python -I -S stopwatch.py COST.json COMMAND…

It is a small process of its own because the kernel starts a child's peak memory at its parent's.
"""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

_SAMPLING = 0.1  # seconds between looks at the memory


def _resident(family: set[str], strangers: set[str]) -> int:
    """The bytes that a family of processes holds. Pages that they share count once for each.

    A process that is new since the last look joins the family or the strangers, by its parent.
    """
    pages, living = 0, set(filter(str.isdecimal, os.listdir("/proc")))  # noqa: PTH208
    strangers &= living
    for name in sorted(living - strangers, key=int):
        with suppress(OSError, IndexError):  # it has just ended
            fields = Path("/proc", name, "stat").read_bytes().rpartition(b")")[2].split()
            if name in family or fields[1].decode() in family:
                family.add(name)
                pages += int(fields[21])
            else:
                strangers.add(name)
    return pages * os.sysconf("SC_PAGE_SIZE")


def _watch(root: int, samples: list[int]) -> None:
    """The kernel keeps the peak of the largest single process only, so the sum over all is sampled."""
    family, strangers = {str(root)}, set[str]()
    while True:
        time.sleep(_SAMPLING)
        samples.append(_resident(family, strangers))


def main(cost: str, *words: str) -> int:
    samples: list[int] = []
    began = time.perf_counter()
    child = os.posix_spawnp(words[0], words, os.environ)
    threading.Thread(target=_watch, args=(child, samples), daemon=True).start()
    _, status, usage = os.wait4(child, 0)
    spent = {
        "wall": time.perf_counter() - began,
        "cpu": usage.ru_utime + usage.ru_stime,
        "memory": max([1024 * usage.ru_maxrss, *samples]) / 1e9,
    }
    Path(cost).write_text(json.dumps(spent), encoding="utf-8")
    code = os.waitstatus_to_exitcode(status)
    return code if code >= 0 else 128 - code


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
