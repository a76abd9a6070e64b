"""Running the command as a user does."""

import json
import logging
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


def in_process(capfd, *words):
    """As `command`, but in this process, which saves the seconds that imports take."""
    from gm97fem.cli.main import main

    logger = logging.getLogger("gm97fem")
    before = sys.argv, logger.handlers, logger.level
    sys.argv, status = ["gm97fem", *map(str, words)], 0
    capfd.readouterr()
    try:
        main()
    except SystemExit as end:
        status = end.code
    finally:
        sys.argv, logger.handlers = before[:2]
        logger.setLevel(before[2])
    return subprocess.CompletedProcess(words, status, *capfd.readouterr())
