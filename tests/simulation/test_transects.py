"""Sections across an ice stream, against a separate DOLFINx script and against independent columns."""

import gc

import meshio
import numpy as np
import pandas as pd
import pytest
from meshes_for_tests import WORLD, run
from petsc4py import PETSc

import gm97fem
from gm97fem.fem.solvers import REUSE_FROM
from gm97fem.geometry.domain import Domain

COLD = {"rheology": {"k": 500}, "climate": {"temperature": -28}}
STEADY = {"duration": "steady"}
EGRIP = {"accumulation": 130, "surface_density": 343, "depth": 200}


def section(result):
    return pd.read_csv(result.folder / "section.csv")


def margins(result):
    """The two troughs' depths, and the two least close-off depths."""
    along = section(result)
    halves = along[along.x < 26000], along[along.x >= 26000]
    return [along.surface[0] - half.surface.min() for half in halves], [half.z830.min() for half in halves]


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("celsius", "rate", "k", "expected"),
    [
        (-28, 0, 500, [75.602, 393.86, 21.488]),
        (-28, 0, 2000, [73.323, 391.74, 19.524]),
        (-28, 0.003, 500, [60.759, 311.46, 17.788]),
        (-28, 0.003, 2000, [57.798, 304.97, 15.770]),
        (-28, 0.014, 500, [40.621, 203.19, 12.551]),
        (-28, 0.014, 2000, [38.127, 197.22, 10.922]),
        (-22, 0.014, 500, [35.880, 179.92, 11.029]),
        (-22, 0.014, 2000, [33.709, 174.73, 9.608]),
    ],
)
def test_uniform_shear_gives_the_sheared_column(tmp_path, celsius, rate, k, expected):
    changes = {"climate": {"temperature": celsius}, "shear": {"rate": rate}, "rheology": {"k": k}}
    summary = run("negis-margins", tmp_path, time=STEADY, **changes).summary
    assert [summary[key] for key in ("z830", "age830", "firn_air_content")] == pytest.approx(
        expected, rel=3e-3
    )


@pytest.mark.ranks
def test_uniform_shear_keeps_the_surface_flat_for_a_thousand_years(tmp_path):
    result = run("negis-margins", tmp_path, time={"duration": 1000}, shear={"rate": 0.014}, **COLD)
    assert np.ptp(section(result).surface) < 0.01 and result.series.trough_depth.max() < 0.01
    assert section(result).z830.to_numpy() == pytest.approx(40.621, rel=3e-3)
    assert result.summary["surface_height"] == pytest.approx(12.551 - 21.488, abs=0.02)
    assert result.summary["max_density"] == 917


@pytest.mark.ranks
@pytest.mark.parametrize("duration", ["steady", 6000])
def test_uniform_stretching_gives_the_stretched_column(tmp_path, duration):
    result = run(
        "negis-margins", tmp_path, time={"duration": duration}, shear={"rate": 0, "stretching": 5e-4}, **COLD
    )
    depth = 200 + result.summary["surface_height"]
    column = gm97fem.steady_column(**EGRIP | {"depth": depth}, temperature=-28, k=500, divergence=5e-4)
    for key in ("z550", "z830", "age830", "firn_air_content"):
        assert result.summary[key] == pytest.approx(getattr(column, key), rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "troughs", "close_off"),
    [
        pytest.param(COLD, [7.512, 6.052], [40.82, 46.74], marks=pytest.mark.ranks),
        ({}, [8.471, 7.337], [33.87, 38.79]),
    ],
    ids=["cold", "warm"],
)
def test_the_steady_margins(tmp_path, changes, troughs, close_off):
    result = run("negis-margins", tmp_path, time=STEADY, **changes)
    assert margins(result) == (pytest.approx(troughs, abs=0.05), pytest.approx(close_off, abs=0.2))
    assert result.summary["trough_depth"] == pytest.approx(troughs[0], abs=0.05)
    assert result.summary["min_z830"] == pytest.approx(close_off[0], abs=0.2)


@pytest.mark.parametrize(("depth", "trough"), [(100, 6.17), (400, 9.31), (800, 9.62)])
def test_the_steady_trough_depends_on_the_depth(tmp_path, depth, trough):
    summary = run("negis-margins", tmp_path, time=STEADY, domain={"depth": depth}).summary
    assert summary["trough_depth"] == pytest.approx(trough, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "early", "late", "close_off"),
    [(COLD, [8.28, 6.53], [8.79, 7.25], [40.82, 46.74]), ({}, [9.45, 8.08], [9.78, 8.62], [33.87, 38.79])],
    ids=["cold", "warm"],
)
def test_the_margins_through_time(tmp_path, changes, early, late, close_off):
    result = run("negis-margins", tmp_path, **changes)
    assert margins(result) == (pytest.approx(late, abs=0.05), pytest.approx(close_off, abs=0.2))
    assert result.summary["mass_error"] < 1e-4 and result.summary["max_density"] == 917
    x, z, _ = meshio.read(
        result.folder / "fields" / f"{round(120 / result.case.output.every):05d}.vtu"
    ).points.T
    tops = pd.Series(z).groupby(x.round(3)).max()
    assert [tops.iloc[0] - half.min() for half in (tops[:26000.0], tops[26000.0:])] == pytest.approx(
        early, abs=0.05
    )
    spans = np.diff(result.series.index)
    assert spans[-1] > 5 * spans[0]


@pytest.mark.parametrize("weight", ["arrizabalaga", "elmer"])
@pytest.mark.parametrize("k", [50, 5000])
def test_five_times_the_shear_converges_on_the_local_column(tmp_path, weight, k):
    law = {"k": k, "pressure_weight": weight}
    summary = run(
        "negis-margins", tmp_path, time=STEADY, rheology=law, shear={"rate.peaks": [0.06885, -0.04305]}
    ).summary
    column = gm97fem.steady_column(**EGRIP, temperature=-22, shear_rate=0.06885, **law)
    assert summary["min_z830"] == pytest.approx(column.z830, abs=0.2)


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("depth", "width", "shear", "climate", "law"),
    [
        pytest.param(
            5.94,
            17_000,
            0.000143,
            {"temperature": -30.9, "accumulation": 1790, "surface_density": 114},
            {"k": 253, "pressure_weight": 0.416, "enhancement": 0.494},
            id="creeping away, over a base in light snow",
        ),
        pytest.param(
            123,
            4000,
            0.0248,
            {"temperature": -8.94, "accumulation": 1570, "surface_density": 498},
            {"coefficients": "elmer", "pressure_weight": 0.264, "n": 1.02, "enhancement": 0.522},
            id="swinging across the kink at ice",
        ),
    ],
)
def test_a_steady_state_that_plain_newton_misses(tmp_path, depth, width, shear, climate, law):
    case = {
        "domain": {"shape": "transect", "depth": depth, "width": width, "cell_size": width / 3},
        "shear": {"rate": {"peaks": [shear], "centres": [0], "widths": [width / 8]}},
        "heat": {"solve": False},
    }
    result = run(
        case | {"climate": climate, "rheology": law, "time": STEADY}, tmp_path, domain={"refinement": 0.5}
    )
    column = gm97fem.steady_column(**climate, **law, depth=depth)
    assert result.summary["firn_air_content"] == pytest.approx(column.firn_air_content, rel=0.01)


def test_a_failure_in_snow_too_light_for_the_coefficients_says_so(tmp_path):
    with pytest.raises(gm97fem.SolveError, match=r"near x = .* firn of 70 kg/m³, .* only from 339\.3"):
        run(
            "negis-margins",
            tmp_path,
            time=STEADY,
            domain={"refinement": 0.2},
            rheology={"coefficients": "gm97", "k": None},
            climate={"surface_density": 70},
        )


def test_the_observed_shear_closes_off_as_independent_columns_do(tmp_path, data):
    along = section(run("negis-margins-observed", tmp_path, time=STEADY, climate={"temperature": -28}))
    assert along.shear_rate.max() == pytest.approx(0.01493918, rel=0.05)
    assert (along.shear_rate[(along.x < 8900) | (along.x > 49500)] == 0).all()
    for row in along[::20].itertuples():
        column = gm97fem.steady_column(**EGRIP, temperature=-28, k=2000, shear_rate=row.shear_rate)
        assert row.z830 == pytest.approx(column.z830, abs=0.3)


SMALL = {"start": 0, "width": 8000, "refinement": 0.6}


def written(folder, name, text):
    path = WORLD.bcast(folder) / name
    if WORLD.rank == 0:
        path.write_text(text)
    WORLD.barrier()
    return path


@pytest.mark.ranks
def test_a_climate_that_varies_along_the_section_gives_each_places_column(tmp_path):
    snowfall = written(tmp_path, "snow.csv", "x (km),accumulation (kg/m2/yr)\n0,100\n8,200\n")
    climate = {
        "accumulation": {"file": snowfall, "along": True},
        "surface_density": {"positions": [0, 8000], "values": [300, 400]},
        "temperature": {"positions": [0, 8000], "values": [-30, -25]},
    }
    result = run(
        "negis-margins",
        tmp_path,
        domain=SMALL,
        climate=climate,
        shear={"rate": 0.002},
        time=STEADY,
        heat={"solve": True},
    )
    along, layers = section(result), pd.read_csv(result.folder / "isochrones.csv")
    column = gm97fem.steady_column(
        temperature=-27.5, accumulation=150, surface_density=350, k=2000, shear_rate=0.002, depth=200
    )
    assert np.interp(4000, along.x, along.z830) == pytest.approx(column.z830, rel=5e-3)
    century = layers[layers.age == 100]
    expected = np.interp(100, column.age, column.depth)
    assert np.interp(4000, century.x, century.depth) == pytest.approx(expected, rel=5e-3)
    assert result.summary["energy_error"] < 1e-2


@pytest.mark.ranks
def test_a_first_surface_shape_and_shear_that_comes_late(tmp_path):
    hill = written(tmp_path, "hill.csv", "distance (m),height (m)\n0,0\n4000,2\n8000,0\n")
    history = written(
        tmp_path,
        "shear.csv",
        "time (yr),x (m),shear rate (1/yr)\n"
        + "".join(
            f"{t},{x},{rate}\n"
            for t, rate in [(0, 0), (100, 0), (101, 0.014), (700, 0.014)]
            for x in (0, 8000)
        ),
    )
    result = run(
        "negis-margins",
        tmp_path,
        domain=SMALL | {"surface": hill},
        shear={"rate": history},
        time={"duration": 700},
        **COLD,
    )
    assert result.series.z830[100] == pytest.approx(75.602, rel=5e-3)
    assert result.summary["z830"] == pytest.approx(40.621, rel=5e-3)
    flat = 8000 * 917 * (200 - 21.488)
    assert result.series.mass[0] - flat == pytest.approx(
        8000 * 917, rel=0.03
    )  # the hill's mean height is 1 m


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"shear": {"rate": {"positions": [6000, 60000], "values": [0, 0.01]}}},
            r"shear\.rate covers x = 6000",
        ),
        (
            {"shear": {"rate": {"positions": [0, 60000, 30000], "values": [0, 0.01, 0]}}},
            r"shear\.rate.*out of order",
        ),
        ({"shear": {"rate": 4e-10}}, r"shear\.rate.*per second"),
        (
            {"time": STEADY, "shear": {"rate": {"times": [0, 9], "values": [0, 0.01]}}},
            r"shear\.rate changes in time",
        ),
        ({"time": STEADY, "boundaries": {"base": {"flow": "fixed"}}}, r"no \"steady\" state"),
        ({"boundaries": {"sides": {"flow": "free"}}}, r"boundaries\.sides\.flow"),
        ({"domain": {"surface": 2700}}, r"domain\.surface"),
        ({"shear": {"stretching": 0.01}}, r"shear\.stretching"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(gm97fem.InputError, match=message):
        run("negis-margins", tmp_path / "out", **changes)
    assert not (tmp_path / "out").exists()


def test_a_run_leaves_no_mesh_or_matrix_behind(tmp_path):
    def alive():
        gc.collect()
        return sum(
            type(each) is Domain or (type(each) is PETSc.Mat and bool(each)) for each in gc.get_objects()
        )

    before = alive()
    result = run("negis-margins", tmp_path, time={"duration": 3}, domain={"refinement": 0.8})
    assert result.summary["unknowns"] > REUSE_FROM and alive() <= before
