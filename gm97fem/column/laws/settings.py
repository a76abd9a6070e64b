"""The settings of any law but GM97, whose own are in `column.settings`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from gm97fem import units
from gm97fem.column.climate import Climate
from gm97fem.column.laws import Law
from gm97fem.column.laws.softening import NO_SOFTENING, SOFTENING, TUNING_STRAIN_RATE, Softening
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

SOFTENING_KEYS = (
    "softening",
    "softening_exponent",
    "residual_strain_rate",
    "bias_correction",
    "tuning_strain_rate",
)


@dataclass(frozen=True)
class LawSettings:
    law: Law
    softening: Softening = SOFTENING
    calibration: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. A key that does not apply is left out."""
        values = {
            "law": self.law.name,
            "law_parameters": self.law.parameters,
            "softening": asdict(self.softening),
        }
        return values | ({"calibration": self.calibration} if self.calibration else {})

    def cautions(self, climate: Climate, densities: Array, strained: bool) -> list[str]:
        found, name, softening = self.law.cautions(climate, densities), self.law.name, self.softening
        published = softening.tuning_strain_rate == TUNING_STRAIN_RATE
        if softening.bias_correction and published and not name.startswith("herron-langway"):
            found.append(
                f"The bias correction uses the strain rate of Herron and Langway's cores. None is known for "
                f"{name}; tuning_strain_rate can give one."
            )
        if name == "herron-langway" and softening.n > 1 and (strained or softening.bias_correction):
            found.append(
                "Strain softening was published for herron-langway-stress. It changes herron-langway more, "
                "since that law does not slow down as the firn gets denser under the same load."
            )
        return found


def resolve_softening(given: Mapping[str, Any], base: Softening = SOFTENING) -> Softening:
    """From any of `SOFTENING_KEYS`; None means not given."""
    given = {key: given[key] for key in SOFTENING_KEYS if given.get(key) is not None}
    for key in ("softening", "bias_correction"):
        if not isinstance(given.get(key, True), bool):
            raise InputError(f"{key}: expected true or false, not {given[key]!r}.")
    wanted = given.pop("softening", None)
    if wanted is False or (wanted is None and base.n == 1):
        if idle := [key for key, value in given.items() if value is not False]:
            raise InputError(f"{idle[0]}: has no effect without softening.")
        return NO_SOFTENING
    n = units.NUMBER.parse(
        given.get("softening_exponent", base.n if base.n > 1 else SOFTENING.n), "softening_exponent"
    )
    if not 1 <= n <= 10:
        raise InputError(f"softening_exponent: {n:g} is outside 1 to 10.")
    rates = {}
    for key in ("residual_strain_rate", "tuning_strain_rate"):
        rates[key] = units.STRAIN_RATE.parse(given.get(key, getattr(base, key)), key)
        if rates[key] < 0:
            raise InputError(f"{key}: give its size, without the sign.")
    corrected = given.get("bias_correction", base.bias_correction)
    if "tuning_strain_rate" in given and not corrected:
        raise InputError("tuning_strain_rate: has no effect without the bias correction.")
    return Softening(n, bias_correction=corrected, **rates)
