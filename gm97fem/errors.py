"""The failures that a user can act on, each with the exit status of the command line."""


class Gm97Error(Exception):
    """A failure whose message says what went wrong and what to do about it."""

    status = 1


class InputError(Gm97Error, ValueError):
    """Bad input. The message names the file, key, flag or line."""

    status = 2


class SolveError(Gm97Error, RuntimeError):
    """A solve that did not converge. The message names the time, the place and what to try."""


class Interrupted(Gm97Error):
    """A run that a SIGTERM has stopped, after a checkpoint."""

    status = 143
