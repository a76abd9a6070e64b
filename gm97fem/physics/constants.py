"""The project's one set of physical constants."""

from dataclasses import dataclass

GAS_CONSTANT = 8.314  # J/(mol K)
YEAR = 365.25 * 86400.0  # s
ZERO_CELSIUS = 273.15  # K
WATER_DENSITY = 1000.0  # kg/m³
LATENT_HEAT = 334.0e3  # J/kg
CLOSE_OFF_DENSITY = 830.0  # kg/m³


@dataclass(frozen=True)
class Constants:
    """The constants that differ between sources, and so can be set."""

    ice_density: float = 917.0  # kg/m³
    gravity: float = 9.81  # m/s²

    @property
    def weight_per_mass(self) -> float:
        """The load of 1 kg/m², in kPa."""
        return self.gravity / 1000
