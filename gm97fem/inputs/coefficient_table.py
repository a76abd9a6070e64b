"""A user's table of the flow law's coefficients."""

from gm97fem.inputs.pairs import Array, read_numbers
from gm97fem.inputs.source import Source


def read_coefficients(source: Source) -> tuple[Array, Array, Array]:
    """D, a and b."""
    d, a, b = read_numbers(source.file).T
    return d, a, b
