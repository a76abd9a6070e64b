import pytest
import xarray

from gm97fem import InputError, units
from gm97fem.inputs.columns.forcing import read_forcing
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.source import Source

DAYS = [2020 + day / 366 for day in (1, 12, 32)]  # 2 January, 13 January and 2 February
VALUES = [-30.5, -31, -28]


def table(times, header="date,temperature", separator=","):
    return header + "\n" + "".join(f"{t}{separator}{v}\n" for t, v in zip(times, VALUES, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        table(["2020-01-02", "2020-01-13", "2020-02-02"]),
        table(["2020-01-02T02:00+02:00", "2020-01-12T21:00:00-0300", "2020-02-02 00:00:00Z"]),
        table(["2/1/2020", "13/1/2020", "2/2/2020"]),
        table(["1/2/2020 12:00 AM", "1/13/2020 12:00 AM", "2/2/2020 12:00 AM"]),
        table(["02.01.2020", "13.01.2020", "02.02.2020"]),
        table(["2 Jan 2020", "13-Jan-2020", '"February 2, 2020"']),
        table([20200102, 20200113, 20200202]),
        table([43832, 43843, 43863]),
        table(DAYS, "t,T"),
        table(DAYS, "Decimal year,Air temp. (°C)"),
        table([1, 12, 32], "time (days since 2020-01-01),tas"),
        table(["2020,1,2", "2020,1,13", "2020,2,2"], "year,month,day,temp"),
        table(["2020 2 0", "2020 13 0", "2020 33 0"], "Year DOY Hour TA1", " "),
        table(["2020-01-01,24:00", "2020-01-13,00:00", "2020-02-02,00:00"], "Date,Time,T2m"),
        table(["2020-01-02 00:00", "2020-01-13 00:00", "2020-02-02 00:00"], "time temperature", " "),
        table(["2020-01-02", "2020-01-13", "2020-02-02"], ""),
        table(
            ['"2020-01-02 00:00:00",1', '"2020-01-13 00:00:00",2', '"2020-02-02 00:00:00",3'],
            '"TOA5","Dye2","CR1000"\n"TIMESTAMP","RECORD","AirTemp_Avg"\n"TS","RN","Deg C"\n"","","Avg"',
        ),
        table(
            ["2020-01-02 00:00:00+00:00,80", "2020-01-13 00:00:00+00:00,81", "2020-02-02 00:00:00+00:00,79"],
            "# NEAD 1.0 UTF-8\n# nodata = -999\n# [FIELDS]\n# fields = timestamp,RH1,TA1\n# add_value = "
            "0,0,0\n"
            "# units = time,%,Degrees C\n# display_description = timestamp_iso,humidity,air_temperature\n"
            "# database_fields_data_types = timestamp,real,real\n# [DATA]\n#",
        ),
        ",".join(map(str, DAYS)) + "\n242.65,242.15,245.15\n",
    ],
)
def test_spellings_of_time(saved, content):
    series = read_series(saved(content), units.TEMPERATURE)
    assert series.times == pytest.approx(DAYS, abs=1e-9)
    assert series.values == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(["1/2/2020", "2/2/2020", "3/2/2020"]), r"1/2/2020 \(line 2\).*--date-order"),
        (table(["2020-01-02", "2020-02-30", "2020-03-02"]), r"2020-02-30 \(line 3\) is not a date"),
        (table(["13/1/20", "14/1/20", "15/1/20"]), "four digits"),
        (table([1577923200, 1578873600, 1580601600], "time,temp"), "seconds since 1970"),
        (table([2000, 2001, 2001], "year,temp"), r"2001 is given with different values \(lines 3–4\)"),
        ("year,TA1,TA2\n2000,-30,-31\n2001,-30,-31\n", "TA1, TA2.*--column"),
        ("DOY,T\n1,-30\n2,-31\n", "no year beside it"),
        ("year,wind\n2000,3\n2001,4\n", "no temperature column"),
        ("year,T (K)\n2000,-30\n2001,-31\n", "cannot be the temperature"),
        ("2000,2001,2002\n0.2,0.3,0.2\n", "too warm"),
        ("2000,2001,2002,2003\n240,241,242\n", "differ in length"),
        ("station,year,T\nA,2000,-30\nA,2001,-31\nB,2000,-20\nB,2001,-21\n", "A, B.*--core"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(content), units.TEMPERATURE)


@pytest.mark.parametrize("name", ["time_d", "time (days)", "day"])
def test_elapsed_days(saved, name):
    series = read_series(saved(table([0, 365.25, 1461], f"{name},T")), units.TEMPERATURE)
    assert series.times == pytest.approx([0, 1, 4])


def test_date_order_settles_it(saved):
    content = table(["1/2/2021", "2/2/2021", "3/2/2021"])
    for order, day in (("dmy", 31), ("mdy", 1)):
        assert read_series(saved(content, date_order=order), units.TEMPERATURE).times[0] == 2021 + day / 365


def test_disorder_repeats_and_gaps_are_handled_and_reported(saved):
    years = [2001, 2000, 2002, 2002, 2003, 2004, 2005, 2006, 2007, 2012]
    series = read_series(saved("year,T\n" + "".join(f"{y},{1970 - y}\n" for y in years)), units.TEMPERATURE)
    assert series.times.tolist() == sorted(set(years))
    assert series.values.tolist() == (1970 - series.times).tolist()
    notes = "\n".join(series.notes)
    for part in ("out of order at line 3", "repeating another (line 5)", "longest is 5 yr from 2007"):
        assert part in notes


def test_years_before_present_run_backwards(saved):
    series = read_series(saved(table([0, 100, 200], "Age (yr BP),temperature")), units.TEMPERATURE)
    assert (series.times.tolist(), series.values.tolist()) == ([1750, 1850, 1950], VALUES[::-1])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("accumulation (m w.e./yr)", 1000),
        ("Acc rate [m ice eq. a-1]", 917),
        ("smb_mwe", 1000),
        ("snowfall (kg m-2 s-1)", 365.25 * 86400 * 1e-6),
        ("precip (mm/day)", 365.25),
        ("SMB [g/cm**2/a]", 10),
        ("bdot (cm w.e. per month)", 120),
    ],
)
def test_accumulation_units_and_sublimation(saved, name, factor):
    scale = 1e-6 if "s-1" in name else 1
    content = f"year,{name}\n2000,{0.5 * scale}\n2001,{-0.1 * scale}\n"
    assert read_series(saved(content), units.ACCUMULATION).values == pytest.approx([factor / 2, -factor / 10])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,accumulation\n2000,0.2\n2001,0.3\n", "too little.*--unit"),
        ("year,accumulation (m/yr)\n2000,0.2\n2001,0.3\n", "water or ice"),
        ("year,smb (mm w.e.)\n2000,20\n2000.083,30\n", "in what time"),
        ("2000,2001,2002\n240,241,242\n", "too much"),
    ],
)
def test_accumulation_that_could_mean_two_things_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(content), units.ACCUMULATION)


@pytest.mark.parametrize("content", ["2000,2001,2002\n0.2,0.2,0.2\n", "2000,2001\n0.2,0.2\n"])
def test_two_rows_of_accumulation_are_metres_of_ice(saved, content):
    series = read_series(saved(content), units.ACCUMULATION)
    assert (series.times[1], series.values[0]) == pytest.approx((2001, 183.4))
    assert any("m ice/yr" in note for note in series.notes)


def test_the_hour_is_not_added_to_a_day_that_has_it_already(saved):
    series = read_series(saved("year,doy,hour,temp\n2001,1.25,6,-20\n2001,1.75,18,-22\n"), units.TEMPERATURE)
    assert (series.times - 2001) * 365 == pytest.approx([0.25, 0.75])


def test_one_stretching_of_two_is_not_taken_for_the_divergence(saved):
    table = "year,effective strain rate,eps_xx,eps_yy\n2000,0.002,0.001,-0.001\n2001,0.002,0.001,-0.001\n"
    with pytest.raises(InputError, match="eps_xx is not the divergence"):
        read_forcing(saved(table))


def test_a_netcdf_unit_under_another_spelling(tmp_path):
    variables = {"accumulation": ("time", [20.0, 22.0], {"Units": "cm w.e./yr"})}
    xarray.Dataset(variables, {"time": [2000.0, 2001.0]}).to_netcdf(tmp_path / "a.nc")
    assert read_series(Source(str(tmp_path / "a.nc")), units.ACCUMULATION).values == pytest.approx([200, 220])
