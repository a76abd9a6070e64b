"""The densification laws of a column, behind one interface.

A `Law` is a function from a parcel's `State` to dρ/dt, with the range in which it holds::

    law = find_law("grain-boundary-sliding", variant=2, factor=1.3e-4)
    law.cautions(climate)                       # warnings; InputError where the rate has no meaning
    law.with_parameters(factor=2e-4)

`steady.parcel.solve_law` gives any law's steady column, and `transient` follows it through time.
"""

from collections.abc import Callable

from gm97fem.column.laws import by_accumulation, by_load, sliding
from gm97fem.column.laws.gm97 import gm97_law
from gm97fem.column.laws.law import STAGE_TWO, Law, State, activation
from gm97fem.errors import InputError
from gm97fem.physics.rheology import Rheology

__all__ = ["NAMES", "STAGE_TWO", "Law", "LawLike", "State", "activation", "find_law", "gm97_law"]

type LawLike = str | Law | Callable[..., float]

_LAWS = {
    law.name: law
    for law in (
        by_accumulation.HERRON_LANGWAY,
        by_load.HERRON_LANGWAY_STRESS,
        by_accumulation.ARTHERN_STEADY,
        by_load.ARTHERN_TRANSIENT,
        by_accumulation.LIGTENBERG,
        by_accumulation.LI_ZWALLY,
        by_accumulation.GSFC,
        by_load.CROCUS,
        by_load.USP50,
        by_load.GRAIN_SIZE,
    )
}
NAMES = ("gm97", *_LAWS, sliding.NAME)
_LAWS |= {law.name: law for law in sliding.VARIANTS.values()}


def find_law(law: LawLike, /, **parameters: float | str) -> Law:
    """A law by its name, or a user's `Law` or bare function, with any of its parameters set.

    ``grain-boundary-sliding`` takes `variant`, 1 (the default) to 4, which may also end its name, as in
    ``grain-boundary-sliding-3``. ``gm97`` has its default settings; `gm97_law` takes others.
    """
    if isinstance(law, Law):
        found = law
    elif callable(law):
        found = Law(getattr(law, "__name__", "user").strip("<>"), law)
    elif (name := str(law).strip().lower().replace("_", "-")) == "gm97":
        found = gm97_law(Rheology())
    elif name == sliding.NAME:
        variant = str(parameters.pop("variant", 1)).removesuffix(".0")
        if f"{name}-{variant}" not in _LAWS:
            raise InputError(f"parameters: the variant of {name} must be 1, 2, 3 or 4, not {variant}.")
        found = _LAWS[f"{name}-{variant}"]
    elif name in _LAWS:
        found = _LAWS[name]
    else:
        raise InputError(f"law: there is none called {law!r}. Choose from {', '.join(NAMES)}.")
    return found.with_parameters(**parameters) if parameters else found
