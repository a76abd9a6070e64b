"""The ways in which a part can end without figures."""


class Skipped(Exception):
    """It needs something that is not there, such as the observations."""


class Failed(Exception):
    """A run failed, or two runs that have to agree do not."""
