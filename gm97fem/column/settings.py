"""From the flow law's settings as a user gives them to a `Rheology`."""

from dataclasses import dataclass
from typing import Any

from gm97fem.column.calibration import Calibration
from gm97fem.column.curves import Coefficients, Curves, Table
from gm97fem.errors import InputError
from gm97fem.physics.coefficients import DEFAULT_K, NAMES, NAMES_WITH_K, named
from gm97fem.physics.rheology import PRESSURE_WEIGHTS, Rheology
from gm97fem.units import NUMBER


@dataclass(frozen=True)
class Settings:
    """The settings in effect: checked, and with every default filled in."""

    coefficients: Coefficients
    k_a: float | None
    k_b: float | None
    pressure_weight: float
    n: float
    enhancement: float
    calibration: str | None = None

    @property
    def coefficients_name(self) -> str:
        if isinstance(self.coefficients, str):
            return self.coefficients
        return getattr(self.coefficients, "name", "user")

    def rheology(self) -> Rheology:
        function = self.coefficients
        if isinstance(function, str):
            function = named(function, self.k_a or DEFAULT_K, self.k_b or DEFAULT_K, self.n)
        elif isinstance(function, Curves | Table):
            function = function.coefficients(self.n)
        return Rheology(function, self.pressure_weight, self.n, self.enhancement)

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. A key that does not apply is left out."""
        values = {
            "coefficients": self.coefficients_name,
            **({"k": self.k_a} if self.k_a == self.k_b else {"k_a": self.k_a, "k_b": self.k_b}),
            "pressure_weight": self.pressure_weight,
            "n": self.n,
            "enhancement": self.enhancement,
            "calibration": self.calibration,
        }
        return {key: value for key, value in values.items() if value is not None}


def resolve_settings(
    *,
    coefficients: Coefficients | None = None,
    k: float | str | None = None,
    k_a: float | str | None = None,
    k_b: float | str | None = None,
    pressure_weight: str | float | None = None,
    n: float | str | None = None,
    enhancement: float | str | None = None,
    calibration: Calibration | None = None,
) -> Settings:
    """Check the settings; None means not given. An error begins with the name of the one at fault."""
    if calibration and calibration.law:
        raise InputError(
            f"calibration: {calibration.name} is of the column law {calibration.law.law.name}, not of gm97."
        )
    if calibration and coefficients is not None:
        raise InputError(f"coefficients: the calibration {calibration.name} brings its own. Give only one.")
    if k is not None and (k_a is not None or k_b is not None):
        raise InputError("k: sets both k_a and k_b, so give either k or those.")
    chosen = "zwinger" if coefficients is None else coefficients
    if not (
        chosen in NAMES if isinstance(chosen, str) else callable(chosen) or isinstance(chosen, Curves | Table)
    ):
        raise InputError(f"coefficients: there are none called {chosen!r}. Choose from {', '.join(NAMES)}.")
    base = calibration or Calibration("", chosen, PRESSURE_WEIGHTS["arrizabalaga"])
    has_k = base.coefficients in NAMES_WITH_K
    for name, value in (("k", k), ("k_a", k_a), ("k_b", k_b)):
        if value is not None and not has_k:
            whose = (
                f"of the calibration {base.name}" if calibration else repr(getattr(chosen, "name", chosen))
            )
            raise InputError(f"{name}: the coefficients {whose} have no k. Only zwinger and blend do.")
    both = _number("k", k, 0.0, 1e-3, 1e9)
    settings = Settings(
        base.coefficients,
        _number("k_a", k_a, both or base.k_a or DEFAULT_K, 1e-3, 1e9) if has_k else None,
        _number("k_b", k_b, both or base.k_b or DEFAULT_K, 1e-3, 1e9) if has_k else None,
        _pressure_weight(pressure_weight, base.pressure_weight),
        _number("n", n, base.n, 1, 10),
        _number("enhancement", enhancement, base.enhancement, 1e-6, 1e6),
        calibration.name if calibration else None,
    )
    if calibration:
        keys = ("k_a", "k_b", "pressure_weight", "n", "enhancement")
        calibration.warn_of([key for key in keys if getattr(settings, key) != getattr(calibration, key)])
    return settings


def build_rheology(**settings: Any) -> Rheology:
    """The law for the keywords of `resolve_settings`."""
    return resolve_settings(**settings).rheology()


def _number(name: str, value: float | str | None, default: float, low: float, high: float) -> float:
    if value is None:
        return default
    if not low <= (number := NUMBER.parse(value, name)) <= high:
        raise InputError(f"{name}: {number:g} is outside {low:g} to {high:g}.")
    return number


def _pressure_weight(value: float | str | None, default: float) -> float:
    if isinstance(value, str):
        if value.lower() in PRESSURE_WEIGHTS:
            return PRESSURE_WEIGHTS[value.lower()]
        try:
            above, slash, below = value.partition("/")
            value = float(above) / (float(below) if slash else 1)
        except (ValueError, ZeroDivisionError):
            names = " or ".join(PRESSURE_WEIGHTS)
            raise InputError(f"pressure_weight: expected a number, {names}, not {value!r}.") from None
    return _number("pressure_weight", value, default, 1e-4, 1e3)
