"""A column through time as a user meets it: forcing files, their faults, results and boreholes."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gm97fem
from gm97fem import InputError, transient_column
from gm97fem.column import boreholes
from gm97fem.physics.constants import YEAR
from support import in_process

SUMMIT = {"temperature": -31.4, "accumulation": 210.91, "surface_density": 350, "gravity": 9.8}
USP50 = {"temperature": -51, "accumulation": 69.31, "surface_density": 300, "gravity": 9.8, "law": "usp50"}
MONTHS = 2000 + np.arange(121) / 12
SEASONS = -30 + 12 * np.sin(2 * np.pi * MONTHS)
QUICK = {"site": "neem", "law": "herron-langway", "spin_up": 10}


def table(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def weather(path, time=MONTHS, temperature=SEASONS, accumulation=200.0):
    return table(
        path / "weather.csv",
        **{"year": time, "temperature (degC)": temperature, "accumulation (kg/m2/yr)": accumulation},
    )


@pytest.mark.parametrize(
    ("times", "values"), [([0, 0.01, 40], [200, 300, 300]), ([0, 10, 25, 40], [200, 60, 400, 150])]
)
def test_gm97_agrees_with_finite_elements_under_changing_snowfall(tmp_path, times, values):
    pytest.importorskip("mpi4py")
    snow = {"times": times, "values": values}
    changes = {"climate.accumulation": snow, "boundaries.base.outflow": 200, "time.duration": 40}
    case = gm97fem.load_case("neem-column").with_values(changes | {"output.figures": False})
    result = gm97fem.run(case, out=tmp_path)
    column = transient_column({"accumulation": snow}, site="neem", depth=150)
    keys = ("z550", "z830", "age830", "firn_air_content")
    assert [column.summary[key] for key in keys] == pytest.approx(
        [result.summary[key] for key in keys], rel=2e-3
    )
    before = gm97fem.steady_column("neem")
    moved = result.summary["z830"] - before.z830
    assert column.summary["z830"] - before.z830 == pytest.approx(moved, rel=0.02)


def test_the_community_firn_models_files_run_as_they_are(data, tmp_path, capfd):
    files = [data / "users-files" / f"example_{name}.csv" for name in ("TSKIN", "BDOT")]
    done = in_process(
        capfd, "column", "--forcing", *files, "--law", "herron-langway", "--out", tmp_path, "--json"
    )
    summary = json.loads(done.stdout)
    assert summary["steps"] == 6827 and summary["mass_error"] < 1e-11
    (time, kelvin), (_, ice) = (np.loadtxt(file, delimiter=",") for file in files)
    means = np.trapezoid([kelvin - 273.15, 917 * ice], time) / np.ptp(time)
    assert [summary["temperature"], summary["accumulation"]] == pytest.approx(means, rel=1e-4)
    steady = gm97fem.steady_column(
        **{key: summary[key] for key in ("temperature", "accumulation", "surface_density", "law")}
    )
    assert summary["z830"] == pytest.approx(steady.z830, rel=0.01)
    assert (tmp_path / "history.png").stat().st_size > 50_000


def test_results_are_stored_whole_and_never_replaced_unasked(tmp_path):
    file, out = weather(tmp_path), tmp_path / "run.nc"
    column = transient_column(file, **QUICK, start=2002, out=out, figures=False)
    with xr.open_dataset(out) as stored:
        assert stored.format == 1 and all("units" in each.attrs for each in stored.variables.values())
        assert stored.time[[0, -1]].values.tolist() == [2002, 2010] and stored.height[0] == 0
        terms = stored.snowfall - stored.compaction - stored.ice_flow - stored.divergence
        assert stored.height.values == pytest.approx(terms.values)
        assert stored.snowfall[-1] == pytest.approx(8 * 200 / 307.2)
        assert stored.density[-1].interp(depth=column.summary["z830"]) == pytest.approx(830, abs=0.1)
        assert (
            json.loads(stored.summary_json)
            == json.loads(out.with_suffix(".json").read_text())
            == column.summary
        )
    assert pd.read_csv(out.with_suffix(".csv")).z830.to_numpy() == pytest.approx(column.series["z830"])
    with pytest.raises(InputError, match="--overwrite"):
        transient_column(file, **QUICK, out=out)
    with pytest.raises(InputError, match="one of the inputs"):
        transient_column(file, **QUICK, out=file, overwrite=True)


def test_the_spin_up_leaves_no_drift_under_seasons(tmp_path):
    given = {"forcing": weather(tmp_path), "surface_density": 350, "law": "arthern-steady"}
    assert abs(transient_column(**given).summary["height_change"]) < 2e-3
    assert transient_column(**given, spin_up=0).summary["height_change"] < -0.1
    held = transient_column(**given, temperature=-30).summary
    assert held["height_change"] < -0.1 and any("one temperature" in text for text in held["warnings"])


def test_the_spin_up_is_a_constant_or_the_reference_years_or_a_curves_first_value():
    years, given = np.arange(21), SUMMIT | {"law": "herron-langway"}
    by_constant = transient_column({"accumulation": ([0, 10], [316.365] * 2)}, **given)
    del given["accumulation"]
    by_curve = transient_column({"accumulation": ([0, 1e-6, 10], [210.91, 316.365, 316.365])}, **given)
    yearly = np.append(years[:11], years[10:] + 1e-6), np.repeat([210.91, 316.365], 11)
    by_reference = transient_column({"accumulation": yearly}, **given, reference_years=10)
    for column in (by_constant, by_curve, by_reference):
        assert (
            column.summary["height_change"] == pytest.approx(2.129, abs=2e-3)
            and not column.summary["warnings"]
        )
    assert "whole record" in transient_column({"accumulation": yearly}, **given).summary["warnings"][0]


@pytest.mark.parametrize(
    "names", [("shear rate (1/yr)", "divergence (1/yr)"), ("eps_xy (1/yr)", "eps_xx (1/yr)")]
)
def test_a_strain_history_leads_to_the_strained_steady_column(tmp_path, names):
    file = table(
        tmp_path / "a.csv", year=[0, 50, 1500], **{names[0]: [0, -1e-3, -1e-3], names[1]: [0, 4e-4, 4e-4]}
    )
    given = SUMMIT | {"law": "herron-langway-stress", "bias_correction": True}
    column = transient_column(file, **given)
    steady = gm97fem.steady_column(**given, shear_rate=1e-3, divergence=4e-4)
    assert column.series["z830"][[0, -1]] == pytest.approx([88.441, steady.z830], rel=3e-4)
    assert column.summary["height_terms"]["divergence"] > 0 and "ice below" in column.summary["warnings"][0]


def test_a_strain_history_younger_than_the_firn_is_reported():
    column = transient_column({"shear_rate": ([0, 100], [0, 1e-3])}, **SUMMIT, law="herron-langway-stress")
    older = column.summary["age830"] - 100
    assert f"{older:.0f} years older than the strain history" in column.summary["warnings"][0]


def test_disorder_and_exact_repeats_change_nothing_and_are_reported(tmp_path):
    plain = transient_column(weather(tmp_path), **QUICK).summary
    rows = np.r_[60:121, 0:61]
    mixed = transient_column(weather(tmp_path, MONTHS[rows], SEASONS[rows]), **QUICK).summary
    assert mixed["z830"] == plain["z830"]
    assert "sorted" in str(mixed["warnings"]) and "repeating" in str(mixed["warnings"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"temperature": np.where(abs(MONTHS - 2004) < 0.4, np.nan, SEASONS)}, "straight line bridges"),
        ({"temperature": np.where(MONTHS == 2003.25, 4.0, SEASONS)}, "1 of 121 temperatures are above 0 °C"),
        ({"accumulation": 200 + 300 * np.cos(2 * np.pi * MONTHS)}, "sublimation"),
        ({"time": 2000 + np.arange(121) / 365}, "0.33 of a year"),
        ({"accumulation": np.where(MONTHS > 2001, 800, 200)}, "outside its range"),
    ],
    ids=["gap", "melt", "sublimation", "short", "range"],
)
def test_faults_that_are_handled_are_reported(tmp_path, changes, words):
    column = transient_column(weather(tmp_path, **changes), **QUICK)
    assert words in " ".join(column.summary["warnings"])
    assert (
        all(np.isfinite(values).all() for values in column.series.values()) and column.temperature.max() <= 0
    )


@pytest.mark.parametrize(
    ("changes", "more", "words"),
    [
        ({"time": np.where(MONTHS == 2005, 2005.25, MONTHS)}, {}, "weather.csv.*different values"),
        ({"temperature": SEASONS + 31}, {}, "weather.csv: the mean is 1 °C"),
        ({"accumulation": -20.0}, {}, "weather.csv: .*no firn forms"),
        ({"temperature": SEASONS + 20}, {"law": "li-zwally"}, "^law: li-zwally has no finite rate at 0 °C"),
        ({}, {"end": 2011}, "^end: 2011 is outside the forcing"),
        ({}, {"start": 2005, "end": 2004}, "^start, end"),
        ({}, {"reference_years": 2.5}, "^reference_years"),
        ({}, {"boreholes": "5,100", "depth": 50}, "^boreholes: 100 m is below"),
        ({}, {"boreholes": "49.5", "depth": 50}, "^boreholes: .*sinks through the base"),
        ({}, {"law": "all"}, "^law: give one"),
        ({}, {"kk": 3}, "^kk"),
    ],
)
def test_other_faults_are_refused_by_name(tmp_path, changes, more, words):
    with pytest.raises(InputError, match=words):
        transient_column(weather(tmp_path, **changes), **QUICK | more)


@pytest.mark.parametrize(
    ("forcing", "words"),
    [
        ({"temperature": ([0, 1], [-30, np.nan])}, "forcing.temperature: sample 2"),
        ({"temperature": ([0, 2, 1], [-30] * 3)}, "must rise"),
        ({"temperature": ([0, 1], [240, 241])}, "kelvin"),
        ({"accumulation": ([0, 1], [0.2, 0.3])}, "metres a year"),
        ({"shear_rate": ([0, 1], [1e-11, 3e-11])}, "per second"),
        ({"temperature": ([0, 1], [-30, -29]), "accumulation": ([2, 3], [200, 210])}, "no time in common"),
        ({"strain_rate": ([0, 1], [1e-4] * 2), "divergence": ([0, 1], [1e-3] * 2)}, "half the divergence"),
        ({"snow": ([0, 1], [200, 210])}, "not one of"),
    ],
)
def test_arrays_are_checked_as_files_are(forcing, words):
    with pytest.raises(InputError, match=words):
        transient_column(forcing, **QUICK)


def test_a_file_without_names_is_never_guessed_in_silence(tmp_path, capfd):
    for name in ("a.txt", "accumulation.txt"):
        np.savetxt(tmp_path / name, np.column_stack([MONTHS, SEASONS + 273.15]))
    assert "by its values alone" in transient_column(tmp_path / "a.txt", **QUICK).summary["warnings"][0]
    with pytest.raises(InputError, match="cannot tell"):
        transient_column(tmp_path / "accumulation.txt", **QUICK)
    words = ("column", "--site", "neem", "--law", "gsfc", "--spin-up", 0, "--json", "--forcing")
    done = in_process(capfd, *words, f"accumulation={tmp_path / 'a.txt'},unit=mm w.e./yr")
    assert json.loads(done.stdout)["accumulation"] == pytest.approx(243.15)


def test_a_shallow_column_says_what_it_lacks(tmp_path):
    summary = transient_column(weather(tmp_path), **QUICK, depth=30).summary
    assert "z830" not in summary and "below the base" in summary["warnings"][-1]


def test_a_measured_density_is_the_start(tmp_path):
    depth = np.linspace(0, 40, 81)
    file = table(tmp_path / "core.csv", depth=depth, density=400 + 7 * depth)
    column = transient_column(**SUMMIT, law="gsfc", duration=0.1, initial_density=file)
    found = np.interp([2, 20, 38], column.levels, column.profiles["density"][0])
    assert found == pytest.approx([414, 540, 666], abs=0.1)


def test_virtual_boreholes_at_usp50():
    column = transient_column(**USP50, duration="680 days", boreholes=[4.4, 14.65, 40.16, 106])
    shortening = [hole["shortening"] for hole in column.summary["boreholes"]]
    assert shortening == pytest.approx([0.04299, 0.13417, 0.20405, 0.26261], rel=2e-4)
    assert column.boreholes[0].strain[-1] == pytest.approx(np.log(1 - 0.04299 / 4.15), rel=2e-4)


def test_parcel_and_steady_viscosity_at_usp50():
    parcels = transient_column(**USP50, duration="7 days", boreholes="4.4,9.75,40.16,80").summary["parcels"]
    found = [1e3 * YEAR * parcels[row][key] for row in (0, 2) for key in ("viscosity", "steady_viscosity")]
    assert found == pytest.approx([9.943e13, 7.066e13, 1.2165e16, 8.718e15], rel=1e-3)
    with pytest.raises(InputError, match="does not rise"):
        boreholes.steady_viscosity(np.array([1.0, 2, 3]), np.array([400.0, 420, 410]), 2, 3, 70, 9.8)


def test_the_score_against_records_whose_misfit_is_known(tmp_path, capfd):
    model = transient_column(**USP50, start=2017, duration=2, boreholes=[4.4, 106]).boreholes
    time = 2017 + np.arange(2922) / 1461
    settling = 0.01 * np.minimum(time - 2017, 0.05) / 0.05
    ripple = 1e-4 * (-1.0) ** np.arange(len(time))  # unsmoothed, it would be rates of 0.3 m/yr
    fast, exact = 1.25 * model[0].at(time) + settling, model[1].at(time) + ripple
    fast[1000:1200] = np.nan
    file = table(
        tmp_path / "holes.csv", **{"year": time, "short (mm)": 1000 * fast, "long (m)": 105.75 - exact}
    )
    flags = [word for key, value in USP50.items() for word in (f"--{key.replace('_', '-')}", value)]
    done = in_process(
        capfd,
        "column",
        *flags,
        "--boreholes",
        "4.4,106",
        "--borehole-records",
        file,
        "--out",
        tmp_path / "out",
    )
    assert done.returncode == 0 and "over the mean" in done.stdout, done.stderr
    short, long = json.loads((tmp_path / "out" / "summary.json").read_text())["boreholes"]
    assert short["normalised_rmsd"] == pytest.approx(0.2, abs=1e-3) and long["normalised_rmsd"] < 0.05
    assert short["samples"] < long["samples"] - 200 and (tmp_path / "out" / "boreholes.png").exists()
    with pytest.raises(InputError, match="as many columns"):
        transient_column(**USP50, boreholes=[4.4], borehole_records=file)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--site", "neem", "--spin-up", "10"], "--spin-up is for a run through time"),
        (["--site", "neem", "a.csv"], "a.csv follows no flag"),
        (["--site", "neem", "--forcing", "absent.csv"], "absent.csv"),
        (["--site", "neem", "--duration", "5", "--steps-per-year", "0"], "--steps-per-year"),
        (["--site", "neem", "--duration", "5", "--law", "gsfc,crocus"], "--law: give one"),
    ],
)
def test_the_command_names_the_flag_at_fault(capfd, words, message):
    done = in_process(capfd, "column", *words)
    assert done.returncode == 2 and message in done.stderr
