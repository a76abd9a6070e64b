"""Every form of value, with and without units."""

from dataclasses import fields
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from gm97fem import InputError, Source, load_case
from gm97fem.case.values import Cosine, Exponential, File, Peaks, Points


def read(dotted, value):
    found = load_case("neem-tunnel").with_values({dotted: value})
    for part in dotted.split("."):
        found = found[part] if isinstance(found, dict) else getattr(found, part)
    return found


@pytest.mark.parametrize(
    ("dotted", "given", "expected"),
    [
        ("climate.accumulation", "0.23 m ice/yr", 0.23 * 917),
        ("climate.accumulation", "0.41 m w.e./yr", 410),
        ("climate.accumulation", "0.41 m/yr w.e.", 410),
        ("climate.accumulation", "2 kg/m2/yr", 2),
        ("climate.temperature", "244.35 K", -28.8),
        ("climate.temperature", "−28.8 °C", -28.8),
        ("climate.surface_density", ".35 g/cm3", 350),
        ("initial.density", "500", 500),
        ("time.duration", "30 days", 30 / 365.25),
        ("time.start", "-6 months", -0.5),
        ("time.start", date(2012, 7, 2), 2012.5),
        ("time.start", "2012-07-02", 2012.5),
        ("time.start", datetime(2012, 7, 2, 2, tzinfo=timezone(timedelta(hours=2))), 2012.5),
        ("time.start", datetime(2012, 7, 2, tzinfo=UTC), 2012.5),
        ("domain.width", "0.03 km", 30),
        ("shear.rate", "1e-10 1/s", 3.15576e-3),
        ("boundaries.base.velocity", ["1 cm/day", 0], [3.6525, 0]),
        ("boundaries.surface.pressure", "0.1 MPa", 100),
        ("boundaries.sides.heat_flux", "60 mW/m2", 0.06),
    ],
)
def test_units_are_converted(dotted, given, expected):
    assert read(dotted, given) == pytest.approx(expected, rel=1e-12)


def test_profiles_by_depth():
    points = read("initial.density", {"depths": [0, "500 cm", 5], "values": ["0.35 g/cm3", 500, 600]})
    assert isinstance(points, Points)
    assert (points.depths, points.values) == ([0, 5, 5], pytest.approx([350, 500, 600]))
    curve = read("initial.temperature", {"surface": "250 K", "deep": -30, "scale": 4})
    assert isinstance(curve, Exponential)
    assert (curve.surface, curve.deep, curve.scale) == pytest.approx((-23.15, -30, 4))
    assert read("initial.density", "Steady") == "steady"


def test_values_in_time_and_along_x():
    dated = read("climate.temperature", {"times": [date(2012, 1, 1), 2014.5], "values": [-20, -30]})
    assert dated.times == [2012, 2014.5]
    assert read("climate.accumulation", {"positions": ["-1 km", 10], "values": [0, 50]}).positions == [
        -1000,
        10,
    ]
    peaks = read("shear.rate", {"peaks": [0.01], "centres": ["15 km"], "widths": [1400]})
    assert isinstance(peaks, Peaks)
    assert peaks.centres == [15000]


@pytest.mark.parametrize(
    ("dotted", "mean", "amplitude", "expected"),
    [
        ("climate.temperature", "245 K", "15 K", 15),
        ("climate.temperature", -28, "1.5e1 °C", 15),
        ("climate.temperature", -28, "-27 degF", -15),
        ("climate.accumulation", "0.4 m w.e./yr", "0.1 m w.e./yr", 100),
        ("climate.surface_density", 350, 20, 20),
    ],
)
def test_an_amplitude_is_a_difference(dotted, mean, amplitude, expected):
    wave = read(dotted, {"mean": mean, "amplitude": amplitude, "peak": "3 months"})
    assert isinstance(wave, Cosine)
    assert (wave.amplitude, wave.peak, wave.period) == pytest.approx((expected, 0.25, 1))


@pytest.mark.parametrize("name", ["core.csv", "2012.csv", "576.nc4", "2012 core.txt", "core"])
def test_other_text_is_a_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read("initial.density", name).source == Source(str(tmp_path / name))
    assert read("initial.density", tmp_path / name).source == Source(str(tmp_path / name))


def test_a_file_takes_every_option_of_the_reader(tmp_path):
    assert set(File.model_fields) >= {field.name for field in fields(Source)}
    source = Source(
        str(tmp_path / "a.xlsx"), 8, "g/cm3", "top", "cm", "data:z.npy", "up", "D1", "7", ",", "dmy"
    )
    assert read("initial.density", source).source == source


@pytest.mark.parametrize(
    ("dotted", "given", "words"),
    [
        ("initial.temperature", 244, 'write "244 K"'),
        ("initial.density", 0.35, 'write "0.35 g/cm3"'),
        ("initial.density", {"depths": [0, 1], "values": [350, 0.4]}, "values.1: 0.4 is outside"),
        ("climate.accumulation", 0.41, "looks like metres a year"),
        ("climate.accumulation", {"mean": "0.4 m w.e./yr", "amplitude": 0.1}, "looks like metres a year"),
        ("climate.accumulation", {"mean": 100, "amplitude": 200}, "takes it to -100"),
        ("climate.temperature", {"mean": -5, "amplitude": 50}, "takes it to 45"),
        ("climate.temperature", {"mean": -20, "amplitude": 5, "peak": 2012.5}, "calendar year"),
        ("domain.width", "20 kg", "cannot convert 'kg' to m"),
        ("domain.width", True, "expected a number"),
        ("domain.width", float("nan"), "finite"),
        ("domain.width", 10**400, "finite"),
        ("domain.refinement", 0, "above zero"),
        ("time.duration", "stedy", '"steady"'),
        ("time.duration", 6.3e7, "If that is seconds"),
        ("initial.density", [[0, 350], [10, 500]], "{ depths = […], values = […] }"),
        ("initial.density", {"depths": [0, 1, 2], "values": [350, 400]}, "3 depths but 2 values"),
        ("initial.density", {"depths": [1, 0], "values": [350, 400]}, "0 follows 1"),
        ("initial.density", {"depths": [-30, 0], "values": [650, 350]}, "count downwards"),
        ("initial.density", {"times": [0, 1], "values": [350, 400]}, "against depths"),
        ("initial.density", {"file": "a.csv", "along": True}, "by depth"),
        ("initial.density", {"file": "a.csv", "smooth": 5}, "smooth cannot be given"),
        ("initial.density", {"file": "a.csv", "column": 1.5}, "column: expected a name"),
        ("initial.density", "cores\new.csv", "Write / between"),
        ("initial.density", {}, "empty table"),
        ("climate.temperature", {"times": [1, 1], "values": [-5, -6]}, "out of order"),
        ("climate.temperature", {"times": [], "positions": [0, 1], "values": [-5, -6]}, "at least 2"),
        ("shear.rate", {"peaks": [0.1], "centres": [0, 1], "widths": [1]}, "equally many"),
        ("heat.solve", "perhaps", "true or false"),
        ("name", "a/b", "letters, digits"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_slips_are_refused_under_their_key(dotted, given, words):
    with pytest.raises(InputError) as refusal:
        read(dotted, given)
    assert str(refusal.value).startswith(dotted)
    assert words in str(refusal.value)
