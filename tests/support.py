"""Running the command as a user does."""

import json
import os
import subprocess
import sys


def command(*words, ranks=1, cwd=None, env=None, timeout=600):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run(
        [*launcher, sys.executable, "-m", "gm97fem", *map(str, words)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=timeout,
    )


def answer(*words, **options):
    """What a command that succeeds prints with --json."""
    done = command(*words, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
