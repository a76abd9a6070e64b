import subprocess
import sys

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import InputError, units


@pytest.mark.parametrize(
    ("quantity", "text", "expected"),
    [
        (units.ACCUMULATION, "0.23 m ice/yr", 210.91),
        (units.ACCUMULATION, "0.41 m w.e./yr", 410),
        (units.ACCUMULATION, "200 mm w.e. yr⁻¹", 200),
        (units.ACCUMULATION, "2 kg m-2 a-1", 2),
        (units.TEMPERATURE, "244.35 K", -28.8),
        (units.TEMPERATURE, "−3 °C", -3),
        (units.DURATION, "30 days", 30 / 365.25),
        (units.DENSITY, "0.35 g/cm³", 350),
        (units.STRAIN_RATE, "1e-10 /s", 3.15576e-3),
        (units.PRESSURE, "0.01 MPa", 10),
        (units.LENGTH, "12", 12),
    ],
)
def test_strings_with_units(quantity, text, expected):
    assert quantity.parse(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("quantity", "value", "hint"),
    [
        (units.TEMPERATURE, 244, "244 K"),
        (units.DENSITY, 0.35, "g/cm3"),
        (units.ACCUMULATION, 0.2, "m w.e./yr"),
        (units.DURATION, 6e7, "seconds"),
        (units.LENGTH, "3 kg", "cannot convert"),
        (units.LENGTH, "3 m**9**9**9", "cannot convert"),
        (units.LENGTH, float("nan"), "finite"),
        (units.TEMPERATURE, "-28,8", "decimal point"),
        (units.LENGTH, True, "expected a number"),
    ],
)
def test_values_in_the_wrong_unit_are_refused_by_name(quantity, value, hint):
    with pytest.raises(InputError, match=rf"^the\.key: .*{hint}"):
        quantity.parse(value, "the.key")


@given(st.text(max_size=20))
def test_any_unit_is_read_or_refused(unit):
    try:
        assert isinstance(units.LENGTH.parse(f"2 {unit}"), float)
    except InputError as error:
        assert str(error)


def test_the_usual_units_give_pints_own_numbers():
    registry, values = pint.UnitRegistry(), np.random.default_rng(0).uniform(0, 300, 50)
    pairs = [(unit, own) for own, usual in units.USUAL_UNITS.items() for unit in usual]
    for unit, own in [*pairs, ("K", "degC")]:
        found = units.Quantity(own, "").convert(values, unit)
        assert (found == registry.Quantity(values, unit).to(own).magnitude).all(), unit


def test_what_a_run_reads_loads_no_heavy_library(tmp_path):
    (tmp_path / "core.csv").write_text("depth (cm),density (g/cm3)\n0,0.35\n900,0.55\n")
    np.save(tmp_path / "air.npy", [[2000, 250], [2001, 251], [2002, 249]])
    script = """if True:
        import sys
        from gm97fem import Source, units
        from gm97fem.column import steady
        from gm97fem.inputs import calibration, forcing, profiles
        for text in ("0.41 m w.e./yr", "0.23 m ice/yr", "200 kg/m2/yr"):
            units.ACCUMULATION.parse(text)
        units.DURATION.parse("30 days"), units.TEMPERATURE.parse("244.35 K"), units.LENGTH.parse("4 km")
        calibration.load_calibration("greenland")
        profiles.read_density_profile(Source("core.csv"))
        forcing.read_series(Source("air.npy"), units.TEMPERATURE)
        print(*sys.modules)
    """
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
    heavy = {"pandas", "pint", "xarray", "scipy", "numba", "pooch", "charset_normalizer", "netCDF4"}
    assert not {*heavy, "gm97fem.column.laws"} & set(loaded)
