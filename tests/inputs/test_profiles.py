"""One core in many layouts, and the layouts that must be refused."""

import gzip

import numpy as np
import pytest

from gm97fem import InputError, units
from gm97fem.inputs.profiles import read_density_profile, read_depth_profile

DEPTH, DENSITY = [0.5, 1.5, 2.5, 3.5], [347.5, 394, 411, 450]


def rows(pattern):
    """The core, with z in m, c in cm, t and b for top and bottom, r in kg/m³, g in g/cm³ and i from 1."""
    return "".join(
        pattern.format(z=z, c=round(100 * z), t=z - 0.5, b=z + 0.5, r=r, g=r / 1000, i=i) + "\n"
        for i, (z, r) in enumerate(zip(DEPTH, DENSITY, strict=True), 1)
    )


LAYOUTS = {
    "no header": rows("{z} {r}"),
    "density first, no header": rows("{r},{z}"),
    "sections, no header": rows("{t}\t{b}\t{r}"),
    "unused columns, no header": rows("{z};{r};-999;0"),
    "a name on each row": rows("NEEM {z} {r}"),
    "comment header": "# a core\n# depth density\n" + rows("{z},{r}"),
    "numpy header": "# depth (cm), density (g/cm3)\n" + rows("{c} {g}"),
    "spaced names": "Depth (cm)  Firn density (g cm-3)\n" + rows("{c} {g}"),
    "single-spaced names": "Mid depth [cm] Bulk density [g/cc]\n" + rows("{c} {g}"),
    "bare units": "depth cm density g/cm3\n" + rows("{c} {g}"),
    "units in names": "DepthCm,rho_g_cm3\n" + rows("{c},{g}"),
    "units after in": "depth in cm;density in Mg/m³\n" + rows("{c};{g}"),
    "unit row": "z,rho\ncm,g/cm^3\n" + rows("{c},{g}"),
    "commented unit row": "# depth density\n# cm g/cm3\n" + rows("{c} {g}"),
    "units only": "cm,g/cm3\n" + rows("{c},{g}"),
    "units above": "Column 1: depth (cm)\nColumn 2: density (g/cm3)\n\n" + rows("{c}\t{g}"),
    "total depth above": "Total depth (cm): 400\ndepth,density\n" + rows("{z},{r}"),
    "units in cells": "depth,density\n" + rows("{c} cm,{r} kg/m3"),
    "site details": "Core 7,,\n72.58,-38.46,3200\nlabel,depth,density\n" + rows("a{i},{z},{r}"),
    "a title": "Density profile at 72.5 N, 2012\n" + rows("{z} {r}"),
    "decoys": "no,depth w.e. (m),depth error,depth,density std,density,age\n"
    + rows("{i},{t},1,{z},9,{r},{c}"),
    "water-equivalent depth": "Depth (m w.e.),Depth (m),Density\n" + rows("{t},{z},{r}"),
    "two header rows": "Depth,,Density\ntop,bottom,\n" + rows("{t},{b},{r}"),
    "German": "Tiefe [m];Dichte [g/cm³]\n" + rows("{z};{g}").replace(".", ","),
    "decimal commas and spaces": rows("{z} {r}").replace(".", ","),
    "quoted decimal commas": "depth,density\n" + rows('"{z}","{r}"').replace(".", ","),
    "Fortran": rows("{z}D+00 {g}d3"),
    "pandas": ",depth,density\n" + rows("{i},{z},{r}"),
    "R": '"depth" "density"\n' + rows('"{i}" {z} {r}'),
    "Markdown": "| depth | density |\n|---|---|\n" + rows("| {z} | {r} |"),
    "aligning tabs": "depth\t\tdensity\n" + rows("{z}\t{r}"),
    "tabs and spaces": "0.5\t347.5\n1.5 394\n2.5\t411\n3.5   450\n",
    "remarks after numbers": "0.5 347.5\n1.5 394 ice lens 3 cm\n2.5 411\n3.5 450\n",
    "fixed width, one blank": " 0.5  12.1  347.5\n 1.5        394.0\n 2.5  11.0  411.0\n 3.5  13.0  450.0\n",
    "totals": "label,depth,density\n" + rows("a{i},{z},{r}") + "Mean,2,400.6\n",
    "header again": "depth,density\n0.5,347.5\n1.5,394\ndepth,density\n2.5,411\n3.5,450\n",
    "heights below 0": "z,density\n" + rows("-{z},{r}"),
    "sections of one core": "core,depth,density\n1,0.5,347.5\n1,1.5,394\n2,2.5,411\n2,3.5,450\n",
    "workings at the side": "depth,density,,\n" + rows("{z},{r},,{i}"),
    "spans": "depth (m),density\n" + rows("{t}-{b},{r}"),
    "names that do not split": "Depth of sample cm Density\n" + rows("{c} {r}"),
    "two rows": "0.5,1.5,2.5,3.5\n347.5,394,411,450\n",
    "two labelled rows": "depth (cm),50,150,250,350\ndensity,347.5,394,411,450\n",
    "PANGAEA": "/* DATA DESCRIPTION:\nCoverage:\t75.1\t-42.3\n*/\n"
    "Event\tDepth ice/snow [m]\tDepth top [m]\tDepth bot [m]\t"
    "Density ice [kg/m**3]\tDensity std dev [±]\n" + rows("B26\t{z}\t{t}\t{b}\t{r}\t3"),
    "SUMup": "profile_key,reference_key,timestamp,latitude,elevation,"
    "start_depth,stop_depth,midpoint,density,error\n" + rows("5,2,2012-05-01,72.5,3200,{t},{b},{z},{r},"),
    "NOAA": "# Missing Value: -1\ndepth_top_m\tdepth_bot_m\tdens_g/cm3\n"
    + rows("{t}\t{b}\t{g}")
    + "4\t5\t-1\n",
    "gzip": gzip.compress(rows("{z},{r}").encode()),
    "UTF-16 with no mark": ("depth,density\n" + rows("{z},{r}")).encode("utf-16-le"),
    "Cyrillic code page": ("Глубина;Плотность\n" + rows("{z};{r}")).encode("cp1251"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_core(saved, layout):
    profile = read_density_profile(saved(LAYOUTS[layout]))
    assert profile.depth == pytest.approx(DEPTH)
    assert profile.density == pytest.approx(DENSITY)


TWO_CORES = "site,depth,density\n" + rows("A,{z},{r}") + rows("B,{b},{r}")
SIDE_BY_SIDE = "A depth,A density,B depth,B density\n" + rows("{z},{r},{b},{r}")
PIT = "".join(f"{z},{300 + z / 4}\n" for z in range(10, 200, 10))

REFUSALS = {
    "": "is empty",
    "depth,density\n": "no rows of numbers",
    "depth,density\n1,350\n": "1 row with a depth and a density",
    "depth,age\n" + rows("{z},{r}"): "no density column.*--column",
    "age,density\n" + rows("{z},{r}"): "no depth column.*--axis",
    "depth,relative density\n" + rows("{z},{g}"): "no density column",
    "depth,density\n1,0.4\n50,0.8\n100,0.99\n120,1\n": "relative to ice",
    "depth,density (kg/m3)\n" + rows("{z},{g}"): "cannot be the density.*--unit",
    "depth,density (%)\n" + rows("{z},{r}"): "cannot convert '%'",
    "depth,density raw,density smooth\n"
    + rows("{z},{r},{r}"): "density raw, density smooth.*--column.*column =",
    "depth a,depth b,density\n" + rows("{z},{b},{r}"): "depth a, depth b.*--axis.*axis =",
    rows("{i} {z} {r}"): "could be the depth: 1, 2",
    "depth,density\n0,5,347,5\n1,5,394,0\n": "line 2 has 4 cells",
    "depth\tdensity\n950\t400\n1,200\t450\n": r"1,200 \(line 3.*--decimal",
    "depth,density\n1 m,350\n150 cm,400\n": "mixes units",
    "height,density\n" + rows("{z},{r}"): "--positive up",
    "z,density\n100,800\n150,600\n180,350\n": "density falls.*--positive up",
    "top (cm),bottom (cm),density\n100,90,300\n90,80,320\n": "floor of a pit.*--positive up",
    TWO_CORES: '2 cores.*A, B.*--core A.*core = "A"',
    SIDE_BY_SIDE: "A density, B density",
    rows("{z},{r}") * 2: "start again at line 5",
    "depth,density\n"
    + rows("{z},{r}")
    + "density,depth\n"
    + rows("{r},{z}"): "second table begins at line 6",
    PIT: "too deep.*--axis-unit cm",
    "2000,2001,2002\n245,246,244\n": "look like years",
    "depth\tdensity" + "".join(f"{i}.00\t0.4{i}" for i in range(12)): "one line of",
    "<!DOCTYPE html><table><tr><td>1</td></tr></table>": "web page",
    'depth,density,note\n1,350,"open\n' + "2,400,x\n" * 30: "line 2: a quotation mark",
    bytes(range(256)): "not a table",
    b"PK\3\4 broken": "cannot be read as an Excel workbook",
    b"\x89HDF\r\n\x1a\n broken": "cannot be read as NetCDF",
    gzip.compress(PIT.encode())[:-20]: "cannot be read",
}


@pytest.mark.parametrize(("content", "message"), REFUSALS.items(), ids=list(REFUSALS.values()))
def test_refusals_name_the_file_and_the_cause(saved, content, message):
    with pytest.raises(InputError, match=r"table\.csv.*" + message):
        read_density_profile(saved(content))


@pytest.mark.parametrize(
    ("content", "options", "depth"),
    [
        (TWO_CORES, {"core": "b"}, [1, 2, 3, 4]),
        (SIDE_BY_SIDE, {"core": "B"}, [1, 2, 3, 4]),
        (SIDE_BY_SIDE, {"column": 4}, [1, 2, 3, 4]),
        (SIDE_BY_SIDE, {"column": "a density"}, DEPTH),
        ("900;350,125\n1.000;400,250\n", {"axis_unit": "cm"}, [9, 10]),
        (rows("{i} {z} {r}"), {"axis": "2"}, DEPTH),
        ("height,density\n" + rows("{z},{r}"), {"positive": "up"}, [3, 2, 1, 0]),
        ("depth,density\n" + rows("{z},{r}"), {"axis_unit": "ft"}, np.multiply(DEPTH, 0.3048)),
        ("depth\tdensity\n950\t400\n1,200\t450\n", {"decimal": ".", "axis_unit": "mm"}, [0.95, 1.2]),
        (
            "site,depth,density\nA,1,350\n,2,360\n,3,370\nB,1.5,350\n,2.5,360\n,3,380\n",
            {"core": "B"},
            [1.5, 2.5, 3],
        ),
        (
            "date,depth,density\n" + rows("2012-05-01,{z},{r}") + rows("2013-05-01,{b},{r}"),
            {"core": "2013-05-01"},
            [1, 2, 3, 4],
        ),
        (
            "site,core,depth,density\n" + "".join(rows(f"{s},{c},{{z}},{{r}}") for s in "AB" for c in "12"),
            {"core": "B/2"},
            DEPTH,
        ),
    ],
)
def test_options_settle_what_was_refused(saved, content, options, depth):
    assert read_density_profile(saved(content, **options)).depth == pytest.approx(depth)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"core": "C"}, "no core 'C'.*A, B"),
        ({"column": "densty"}, "Did you mean 'density'"),
        ({"column": 9}, "no column 9"),
        ({"sheet": "D1"}, "not a workbook"),
        ({"core": "A", "unit": "m"}, "cannot convert 'm'"),
        ({"column": "depth", "axis": "depth"}, "cannot be both"),
        ({"positive": "upwards"}, "'down' or 'up'"),
    ],
)
def test_options_that_do_not_fit_are_refused(saved, options, message):
    with pytest.raises(InputError, match=message):
        read_density_profile(saved(TWO_CORES, **options))


def test_every_dropped_row_is_reported_with_its_line(saved):
    good = "".join(f"{z},{400 + z}\n" for z in range(10, 20))
    profile = read_density_profile(
        saved("depth,density\n,300\n1,-999\n2,n/a\n3,~400\n4,0\n5,1315\n-1,320\n" + good)
    )
    assert profile.depth.tolist() == list(range(10, 20))
    notes = "\n".join(profile.notes)
    for part in (
        "no depth (line 2)",
        "no density (lines 3–4)",
        "'~400' (line 5)",
        "1315 (lines 6–7)",
        "(line 8)",
    ):
        assert part in notes


def test_a_short_row_between_spaces_is_dropped_and_not_shifted(saved):
    profile = read_density_profile(
        saved("depth mass density load\n1 500 350 300\n2 380 660\n3 700 400 990\n")
    )
    assert profile.density.tolist() == [350, 400]
    assert any("line 3" in note for note in profile.notes)


def test_centimetres_are_inferred_and_999_may_be_a_depth(saved):
    profile = read_density_profile(saved("".join(f"{c};{350 + c / 10}\n" for c in range(1, 1500))))
    assert profile.depth == pytest.approx(np.arange(1, 1500) / 100)
    assert any("taken as cm" in note for note in profile.notes)


def test_a_deep_core_stays_in_metres_and_keeps_cold_ice(saved):
    depth = np.arange(0, 1200, 10)
    density = 921 - 570 * np.exp(-depth / 35)
    profile = read_density_profile(saved("".join(f"{z},{r}\n" for z, r in zip(depth, density, strict=True))))
    assert profile.depth.tolist() == depth.tolist()
    assert any("a little above 917" in note for note in profile.notes)


def test_a_clean_file_has_no_notes(saved):
    assert read_density_profile(saved("depth (m),density (kg/m3)\n" + rows("{z},{r}"))).notes == []


@pytest.mark.parametrize("way", [1, -1])
def test_a_staircase_is_interpolated_as_steps(saved, way):
    lines = ["1,300", "2,300", "2,400", "3,400", "5,500"][::way]
    profile = read_density_profile(saved("\n".join(lines)))
    assert profile.at([0, 1.99, 2.01, 4, 9]).tolist() == [300, 300, 400, 450, 500]


def test_temperature_against_depth(saved):
    profile = read_depth_profile(saved("depth,density,T\n0,350,243.15\n10,500,245.15\n"), units.TEMPERATURE)
    assert profile.at(5) == pytest.approx(-29)
