"""Heat capacity, conductivity and enthalpy, with temperatures in °C.

Enthalpy is zero for dry firn at the melting point. What lies above zero is liquid water.
"""

from gm97fem.physics.algebra import Scalar, exp, maximum, minimum, where
from gm97fem.physics.constants import LATENT_HEAT, ZERO_CELSIUS

_CAPACITY_SLOPE = 7.253  # J/(kg K²)
_CAPACITY_AT_MELTING = 2127.5 + _CAPACITY_SLOPE * (ZERO_CELSIUS - 273.16)  # J/(kg K)
_CONDUCTIVITY_DECAY = 5.7e-3  # 1/K


def heat_capacity(temperature: Scalar) -> Scalar:
    """c, in J/(kg K)."""
    return _CAPACITY_AT_MELTING + _CAPACITY_SLOPE * temperature


def enthalpy(temperature: Scalar) -> Scalar:
    """H = ∫c dT of dry firn, in J/kg."""
    return temperature * heat_capacity(temperature / 2)


def temperature(enthalpy: Scalar) -> Scalar:
    """The inverse of `enthalpy`, and 0 °C wherever there is water."""
    cold = minimum(enthalpy, 0.0)
    return 2 * cold / (_CAPACITY_AT_MELTING + (_CAPACITY_AT_MELTING**2 + 2 * _CAPACITY_SLOPE * cold) ** 0.5)


def water_content(enthalpy: Scalar) -> Scalar:
    """The mass fraction of liquid water."""
    return maximum(enthalpy, 0.0) / LATENT_HEAT


def ice_conductivity(temperature: Scalar) -> Scalar:
    """k_T of solid ice, in W/(m K)."""
    return 9.828 * exp(-_CONDUCTIVITY_DECAY * (temperature + ZERO_CELSIUS))


def relative_conductivity(density: Scalar, ice_density: float) -> Scalar:
    """q(ρ)/q(ρ_ice): the firn's conductivity over that of ice."""

    def q(rho: Scalar) -> Scalar:
        return 1 - 7.3188e-3 * rho + 2.3428e-5 * rho**2

    return q(density) / q(ice_density)


def conduction_potential(enthalpy: Scalar) -> Scalar:
    """Kirchhoff's Θ = ∫k_ice dT from the melting point, in W/m. The heat flux is −(q/q_ice) ∇Θ."""
    return (float(ice_conductivity(0.0)) - ice_conductivity(temperature(enthalpy))) / _CONDUCTIVITY_DECAY


def conduction_slope(enthalpy: Scalar) -> Scalar:
    """dΘ/dH, in kg/(m s). It is zero in wet firn, which conducts no heat."""
    celsius = temperature(enthalpy)
    return where(enthalpy > 0, 0.0, ice_conductivity(celsius) / heat_capacity(celsius))
