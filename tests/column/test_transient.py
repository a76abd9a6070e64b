"""The layered column, against steady columns, closed forms, check values and a plain model of its own."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import Law, SolveError
from gm97fem.column.climate import Climate
from gm97fem.column.laws import NAMES, activation, find_law
from gm97fem.column.laws.softening import Softening
from gm97fem.column.steady.parcel import solve_law
from gm97fem.column.transient.column import RESOLUTION, LayeredColumn
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.column.transient.history import pass_time
from gm97fem.column.transient.stepping import SERIES
from gm97fem.physics.constants import Constants

SUMMIT, CONSTANTS = Climate(-31.4, 210.91, 350), Constants(917, 9.8)
HORIZONS = ("z550", "z830", "age830", "firn_air_content")


def start(law, climate=SUMMIT, **more):
    return LayeredColumn(climate, find_law(law), constants=CONSTANTS, **more)


def forcing(climate=SUMMIT, **changes):
    return Forcing(**{key: Record.of(value) for key, value in (vars(climate) | changes).items()})


def run(column, years, steps_per_year=12, **changes):
    times = np.linspace(0, years, round(years * steps_per_year) + 1)
    series = dict(zip(SERIES, column.advance(forcing(**changes).steps(times)).T, strict=True))
    return series | {
        "height": series["snowfall"] - series["compaction"] - series["ice_flow"] - series["divergence"]
    }


def seasons(years, amplitude=14.0, mean=-31.4):
    times = np.arange(years * 365 + 1) / 365
    return Record(times, mean + amplitude * np.sin(2 * np.pi * times))


@pytest.mark.parametrize(
    ("name", "strain"),
    [(name, {}) for name in (*NAMES, "grain-boundary-sliding-4")]
    + [
        (name, {"strain_rate": 2e-3, "divergence": 5e-4})
        for name in ("gm97", "herron-langway-stress", "gsfc")
    ],
)
def test_each_law_settles_on_its_steady_column(name, strain):
    """From another state: a start with lighter snow and no strain, 2,000 years before."""
    column = start(name, Climate(-31.4, 210.91, 280), depth=250)
    series = run(column, 2000, 6, **strain)
    depth = column.thickness.sum()
    steady = solve_law(SUMMIT, find_law(name), depth=depth, constants=CONSTANTS, **strain)
    expected = steady.horizons()
    if name == "grain-boundary-sliding":  # it stops at 550.2, so it meets 550 at no well-defined depth
        del expected["z550"]
    assert {key: series[key][-1] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert column.density == pytest.approx(np.interp(column.depth, steady.depth, steady.density), abs=2.5)
    assert column.grain_radius == pytest.approx(
        np.interp(column.depth, steady.depth, steady.grain_radius), rel=2e-3
    )
    assert column.mass_error < 1e-11


@pytest.mark.parametrize("more", [{}, {"depth": 40}, {"strain_rate": 1e-3, "divergence": 1e-3}])
def test_a_steady_column_keeps_its_height(more):
    column = start("herron-langway-stress", softening=Softening(bias_correction=True), **more)
    series = run(column, 500, **{key: value for key, value in more.items() if key != "depth"})
    assert np.abs(series["height"]).max() < 0.01  # of 300 m of snow
    assert series["z550"] == pytest.approx(column.steady.z550, rel=1e-3)


def test_a_converging_column_keeps_its_height():
    strain = {"strain_rate": 0.015, "divergence": -0.02}
    assert abs(run(start("gsfc", **strain), 100, **strain)["height"][-1]) < 0.03  # of 300 m of ice flow


@pytest.mark.parametrize(
    ("name", "step", "years", "expected"),
    [
        ("herron-langway", {"accumulation": 316.365}, 10, [9.039, 4.611, 2.300, 2.129, 0.979, 83.74]),
        ("herron-langway", {"accumulation": 316.365}, 100, [90.390, 52.396, 23.000, 14.994, 3.494, 95.29]),
        ("arthern-steady", {"accumulation": 316.365}, 100, [90.390, 54.910, 23.000, 12.480, 0.980, 59.20]),
        ("herron-langway", {"temperature": -29.4}, 20, [12.052, 7.557, 4.600, -0.105, -0.105, 81.52]),
        ("arthern-steady", {"temperature": -29.4}, 20, [12.052, 7.984, 4.600, -0.532, -0.532, 52.00]),
    ],
)
def test_a_step_in_climate(name, step, years, expected):
    series = run(start(name), years, **step)
    air = series["firn_air_content"]
    found = [series[key][-1] for key in ("snowfall", "compaction", "ice_flow", "height")]
    assert [*found, air[-1] - air[0]] == pytest.approx(expected[:5], rel=1e-2, abs=0)
    assert series["z830"][-1] == pytest.approx(expected[5], abs=0.02)
    assert air[0] == pytest.approx(25.76 if name == "herron-langway" else 16.61, abs=0.006)
    surplus = (step.get("accumulation", 210.91) - 210.91) * years / 917
    assert series["height"][-1] == pytest.approx(air[-1] - air[0] + surplus, abs=1e-3)


@pytest.mark.parametrize(("steps_per_year", "share", "days"), [(365, 2e-3, 0.2), (12, 0.04, 2)])
def test_the_annual_wave_in_still_firn(steps_per_year, share, days):
    column = start(find_law("gsfc", enhancement=1e-12), Climate(-30, 200, 400), depth=40)
    weather = forcing(temperature=seasons(31, 10, -30), accumulation=0)
    pass_time(column, weather, 0, 30, steps_per_year)
    times, found = 30 + np.arange(steps_per_year + 1) / steps_per_year, []
    for step in weather.steps(times):
        column.advance(step[None])
        found.append(np.interp(5, column.depth, column.temperature))
    wave = 2j * np.mean(found * np.exp(-2j * np.pi * times[1:])) / 10
    assert abs(wave) == pytest.approx(0.10675, rel=share)
    assert -5 / math.log(abs(wave)) == pytest.approx(2.2349, rel=share / 2)
    assert -np.angle(wave) / (2 * np.pi) * 365.25 == pytest.approx(130.05, abs=days)


def test_heat_stays_within_its_bounds_after_a_jump():
    column = start("gsfc")
    for _ in range(12):
        run(column, 1 / 12, temperature=0.0)
        assert -31.4 - 1e-9 <= column.temperature.min() <= column.temperature.max() <= 1e-9


def test_seasons_and_storms_against_plain_explicit_layers():
    """One unmerged layer a step, Euler's method and SciPy's banded solver, at 400 steps a year."""
    from scipy.linalg import solve_banded

    times = np.linspace(0, 4, 1601)
    weather = forcing(temperature=seasons(4), accumulation=Record(times, 210.91 * (1 + np.cos(9 * times))))
    column = start("arthern-transient", depth=20)
    steady = column.steady
    faces = np.linspace(0, 1, 401) ** 1.5 * steady.mass[-1]
    mass, centres = np.diff(faces), (faces[1:] + faces[:-1]) / 2
    rho, grain = (np.interp(centres, steady.mass, each) for each in (steady.density, steady.grain_radius**2))
    kelvin, seconds, lost = np.full(400, 241.75), 31557600 / 400, 0.0
    for _, surface, snow, *_ in weather.steps(times):
        new = (snow / 400, 350, 1e-8, surface + 273.15)
        mass, rho, grain, kelvin = map(np.append, new, (mass, rho, grain, kelvin))
        half = mass / rho / (2 * 2.1 * (rho / 917) ** 2)
        between, capacity = 1 / (half[1:] + half[:-1]), 2009 * mass / seconds
        diagonal = capacity + np.append(1 / half[0], between) + np.append(between, 0)
        source = capacity * kelvin + np.append(new[3] / half[0], 0 * between)
        kelvin = solve_banded((1, 1), [np.append(0, -between), diagonal, np.append(-between, 0)], source)
        creep = np.where(rho < 550, 9.2e-9, 3.7e-9) * np.exp(-60000 / (8.314 * kelvin)) / grain
        after = rho + seconds * creep * 9.8 * (mass.cumsum() - mass / 2) * (917 - rho)
        grain = grain + seconds * 1.3e-7 * np.exp(-42400 / (8.314 * kelvin))
        lost, rho = lost + (mass / rho - mass / after)[mass.cumsum() < steady.mass[-1]].sum(), after
    series = column.advance(weather.steps(times[::16]))
    depth = (mass / rho).cumsum() - mass / rho / 2
    assert series[-1, SERIES.index("compaction")] == pytest.approx(lost, rel=3e-3)
    assert column.temperature[3:] == pytest.approx(
        np.interp(column.depth, depth, kelvin - 273.15)[3:], abs=0.1
    )
    assert column.density == pytest.approx(np.interp(column.depth, depth, rho), abs=2)


def test_densification_converges_at_second_order_in_time():
    times = np.linspace(0, 20, 4001)
    snow, fine = Record(times, 210.91 + 150 * np.sin(times)), RESOLUTION.refined(4)
    found = [
        run(start("arthern-transient", resolution=fine), 20, steps, accumulation=snow)["compaction"][-1]
        for steps in (1, 2, 64)
    ]
    assert (found[0] - found[2]) / (found[1] - found[2]) > 3.5


@given(
    st.sampled_from(["gm97", "herron-langway-stress", "ligtenberg", "crocus", "usp50"]),
    st.lists(
        st.tuples(st.floats(-60, 0), st.floats(-300, 2000), st.floats(100, 917), st.floats(-2e-3, 2e-3)),
        min_size=2,
        max_size=30,
    ),
)
def test_any_weather_keeps_the_mass_budget_and_sound_layers(name, samples):
    times, values = np.linspace(0, 10, len(samples)), np.array(samples).T
    records = dict(
        zip(
            ("temperature", "accumulation", "surface_density", "divergence"),
            (Record(times, each) for each in values),
            strict=True,
        )
    )
    column = start(name, depth=120)
    series = run(column, 10, strain_rate=2e-3, **records)
    assert column.mass_error < 1e-12
    assert np.isfinite(series["height"]).all() and column.mass.min() > 0
    assert 50 < column.density.min() <= column.density.max() <= 917 * (1 + 1e-14)
    assert (np.diff(column.age) > 0).all()


def test_sublimation_removes_the_top_and_a_dry_spell_adds_nothing():
    column = start("herron-langway", depth=50)
    mass, layers, age = column.mass.sum(), len(column.mass), column.age
    series = run(column, 2, accumulation=0.0)
    assert len(column.mass) == layers and column.age == pytest.approx(age + 2) and series["snowfall"][-1] == 0
    thickness = column.thickness.sum()
    after = run(column, 1, accumulation=-400.0)
    assert column.mass.sum() == pytest.approx(mass - 400, rel=1e-13)
    lost = after["compaction"][-1] - after["compaction"][0] - after["snowfall"][-1]
    assert column.thickness.sum() == pytest.approx(thickness - lost, rel=1e-12)
    with pytest.raises(SolveError, match="leaves nothing"):
        run(column, 100, accumulation=-400.0)


def test_layers_and_memory_do_not_grow_with_the_years():
    def peak(years):
        column = start("herron-langway")
        tracemalloc.start()
        pass_time(column, forcing(), 0, years, 12)
        return len(column.mass), tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(1)
    short, long = peak(700), peak(7000)
    assert long[0] < 1.1 * short[0] and long[1] < 1.2 * short[1]


SPEED = 11.0


def _helper(temperature):
    return SPEED * activation(10160, temperature)


def _mine(s, power=1.0):
    return _helper(s.temperature) * (s.accumulation / 1000) ** power * (s.ice_density - s.density)


def test_a_users_law_is_compiled_with_its_present_globals(monkeypatch, caplog):
    for speed in (11.0, 22.0):
        monkeypatch.setitem(globals(), "SPEED", speed)
        column = start(Law("mine", _mine).with_parameters(power=1.1))
        c = speed * math.exp(-10160 / (8.314 * 241.75)) * 0.21091**1.1
        assert run(column, 300)["age830"][-1] == pytest.approx(math.log(567 / 87) / c, rel=5e-4)
    assert not caplog.records


def test_a_law_that_numba_cannot_compile_runs_as_python(caplog):
    table = {"c": 0.02}
    column = start(lambda s: table["c"] * (s.ice_density - s.density))
    assert run(column, 3)["age830"][-1] == pytest.approx(math.log(567 / 87) / 0.02, rel=5e-4)
    assert "runs as Python" in caplog.text


def test_a_rate_that_fails_on_the_way_is_an_error():
    column = start(lambda s: 1e-3 * math.sqrt(-20 - s.temperature) * (s.ice_density - s.density))
    with pytest.raises(SolveError, match="surface at -5 °C"):
        run(column, 1, temperature=-5.0)


def test_an_unwritable_cache_only_costs_time(tmp_path, monkeypatch):
    from gm97fem.column.transient import compiling

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(compiling, "_cache_folder", compiling._cache_folder.__wrapped__)
    monkeypatch.setattr(compiling, "_shipped", compiling._adapted)
    assert compiling._cache_folder() is None
    assert run(start("herron-langway"), 1)["z830"][-1] == pytest.approx(81.622, rel=2e-4)
