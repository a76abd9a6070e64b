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
