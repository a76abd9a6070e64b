"""The climate that a steady column stands in, and the paper's sites."""

from dataclasses import dataclass

from gm97fem import units
from gm97fem.errors import InputError

LEAST_FLUX = 1e-3  # the share of the snowfall that must be left at the base of a stretched column


@dataclass(frozen=True)
class Climate:
    temperature: float  # °C, of the whole column
    accumulation: float  # kg/m²/yr
    surface_density: float  # kg/m³


# Table 1 of Arrizabalaga-Iriarte and others (2025).
SITES = {
    "site-2": Climate(-25.0, 360.0, 350.1),
    "site-a": Climate(-29.5, 282.0, 321.7),
    "dye-3": Climate(-21.0, 500.0, 357.0),
    "grip": Climate(-31.7, 210.0, 367.0),
    "ngrip": Climate(-31.5, 175.0, 299.9),
    "neem": Climate(-28.8, 200.0, 307.2),
    "egrip": Climate(-28.0, 130.0, 290.0),
}


def build_climate(
    *,
    site: str | None = None,
    temperature: float | str | None = None,
    accumulation: float | str | None = None,
    surface_density: float | str | None = None,
) -> Climate:
    """A named site's climate, with any value that is given in place of the site's own."""
    given = {
        "temperature": (temperature, units.TEMPERATURE),
        "accumulation": (accumulation, units.ACCUMULATION),
        "surface_density": (surface_density, units.DENSITY),
    }
    values = {key: kind.parse(value, key) for key, (value, kind) in given.items() if value is not None}
    if site is not None:
        if not isinstance(site, str) or site.lower() not in SITES:
            raise InputError(f"site: there is none called {site!r}. Choose from {', '.join(SITES)}.")
        values = vars(SITES[site.lower()]) | values
    if missing := [key for key in given if key not in values]:
        them = "each" if len(missing) > 1 else "it"
        raise InputError(f"{', '.join(missing)}: missing. Give {them}, or a site: {', '.join(SITES)}.")
    return Climate(**values)


def check_climate(climate: Climate, ice_density: float) -> None:
    """Refuse a climate that has no steady column of dry firn."""
    if not -273.15 < climate.temperature <= 0:
        raise InputError(f"temperature: firn cannot be at {climate.temperature:g} °C. Give 0 °C or less.")
    if not climate.accumulation > 0:
        raise InputError(f"accumulation: a steady column needs snowfall, not {climate.accumulation:g}.")
    if not 0 < climate.surface_density <= ice_density:
        raise InputError(
            f"surface_density: {climate.surface_density:g} kg/m³ is not between 0 and ice, {ice_density:g}."
        )


def snowfall_runs_out(divergence: float, reached: float, depth: float) -> InputError:
    return InputError(
        f"divergence: stretching at {divergence:g} /yr carries all the snowfall away above "
        f"{reached:.4g} m, so no steady column reaches {depth:g} m. Give a smaller depth or divergence."
    )
