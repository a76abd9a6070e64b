"""However a core is saved it reads the same, and every file gives an answer or a refusal."""

import contextlib
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gm97fem
from gm97fem import units
from gm97fem.inputs.description import KINDS
from gm97fem.inputs.profiles import read_density_profile
from gm97fem.inputs.tables.spellings import known_unit

many = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@many
@given(
    samples=st.lists(st.tuples(st.integers(1, 1500), st.integers(250_000, 900_000)), min_size=2, max_size=12),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    comma=st.booleans(),
    quoted=st.booleans(),
    number=st.sampled_from(["{!r}", "{:.6f}", "{:.8e}", "{:+.7E}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["# Søndre, 2012"], ["Core 7 at 72.5 N", ""], ["/* notes", "1 2", "*/"]]),
    small=st.booleans(),
    swapped=st.booleans(),
)
def test_a_core_reads_the_same(
    saved, samples, separator, comma, quoted, number, encoding, end, title, small, swapped
):
    millimetres = [sum(step for step, _ in samples[: i + 1]) for i in range(len(samples))]
    grams = sorted(density for _, density in samples)
    names = ["Depth (cm)", "Density (g/cm³)"] if small else ["Depth (m)", "Density (kg/m³)"]
    scale = (10, 1e6) if small else (1000, 1000)
    rows = [
        [number.format(z / scale[0]), number.format(r / scale[1])]
        for z, r in zip(millimetres, grams, strict=True)
    ]
    rows = [[cell.replace(".", ",") if comma else cell for cell in row] for row in rows]
    quote = '"' * (quoted or (comma and "," in separator))
    lines = [
        separator.join(quote + cell + quote for cell in row[:: -1 if swapped else 1])
        for row in [names, *rows]
    ]
    profile = read_density_profile(saved(end.join(title + lines).encode(encoding)))
    assert profile.depth * 1000 == pytest.approx(millimetres)
    assert profile.density * 1000 == pytest.approx(grams)


NUMBERS = ["0", "1", "2.5", "-30", "350", "0,4", "1,200", "2000", "2001", "-999", "1e400", "nan", "0-10"]
NAMES = ["depth", "density", "core", "year", "month", "T (K)", "m", "a", "b", "D", "x", "t"]
CELLS = st.sampled_from([*NUMBERS, *NAMES, "", '"', "#", "2020-01-02", "1/2/2020", "12:00"])


@many
@given(
    rows=st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=6),
    separator=st.sampled_from(",;\t "),
    kind=st.sampled_from([None] * 8 + [kind for kind in KINDS if kind != "mesh"]),
    options=st.sampled_from(
        [{}, {}, {"column": 2}, {"axis": 1}, {"core": "x"}, {"positive": "up"}, {"decimal": ","}]
    ),
)
@pytest.mark.filterwarnings("error")
def test_any_file_is_read_or_refused(saved, rows, separator, kind, options):
    source = saved("\n".join(separator.join(row) for row in rows), **options)
    with contextlib.suppress(gm97fem.InputError):
        json.dumps(gm97fem.inspect(source, kind), allow_nan=False)


@pytest.mark.parametrize(
    ("quantity", "spellings"),
    [
        (units.LENGTH, ["mm", "cm", "km", "ft", "in", "metres"]),
        (units.DENSITY, ["kg m-3", "g/cm³", "Mg/m3", "g/ml", "kg/dm3"]),
        (units.TEMPERATURE, ["K", "°C", "degF"]),
        (units.ACCUMULATION, ["m w.e./yr", "m ice/yr", "mm w.e./day", "kg m-2 s-1", "g/cm2/month"]),
        (units.STRAIN_RATE, ["1/s", "yr-1", "1/day"]),
    ],
)
def test_quick_units_agree_with_pint(quantity, spellings):
    for spelling in spellings:
        unit = known_unit(spelling)
        assert 3 * unit.factor + unit.offset == pytest.approx(quantity.convert(3.0, spelling)), spelling
