"""Public files, with answers that were worked out apart from this reader."""

import numpy as np
import pytest

import gm97fem
from gm97fem import InputError, Source, units
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.profiles import read_density_profile
from gm97fem.inputs.transects import read_along_in_time

PARCA, HARPER = "users-files/D1_D2_D3_cores.xlsx", "users-files/AllCores_Mass.txt"
HEIGHTS = {"axis_file": "data:neem/neem_densities_raw_smooth_zcoors.npy"}

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.parametrize(
    ("name", "options", "samples", "first", "last"),
    [
        ("cores/dens_site_2.txt", {}, 150, (0.5, 347), (282.5, 916.8)),
        ("cores/dens_siteA_crete.txt", {}, 466, (0, 343.474), (128.62, 905.581)),
        ("cores/dens_dye3.txt", {}, 388, (0, 345.372), (112.99, 887.150)),
        ("cores/dens_grip.txt", {}, 146, (5.53, 434.2), (82.29, 827.5)),
        ("cores/dens_neem.txt", {}, 144, (1.375, 330.277), (80.025, 845.767)),
        ("cores/dens_ngrip.txt", {}, 86, (1.48, 331), (141.5, 903)),
        (
            "neem/neem_densities_raw_smooth.npy",
            HEIGHTS | {"positive": "up"},
            141,
            (77, 835.862),
            (0, 367.492),
        ),
        ("negis/density.nc", {"core": "10480"}, 81, (1, 341.025), (81, 855.530)),
        ("negis/density.nc", {"core": "47920"}, 81, (1, 267.241), (81, 838.593)),
        ("users-files/HUMB150 density.dat", {}, 154, (0.99, 300), (142.403, 901)),
        ("users-files/Dye-2.txt", {}, 100, (0.46, 340.61), (119.635, 912.94)),
        ("users-files/576.csv", {}, 6628, (0.01, 251.866), (66.28, 834.824)),
        (HARPER, {"core": "H5-1"}, 31, (0.05, 320), (7.94, 840)),
        (HARPER, {"core": "G9"}, 44, (0.10, 474), (10.29, 586)),
        (PARCA, {"sheet": "D1"}, 85, (0, 418.842), (94.50, 863.411)),
        (PARCA, {"sheet": "D2"}, 99, (0, 356.191), (100.78, 871.085)),
        (PARCA, {"sheet": "D3"}, 96, (1.10, 356.438), (98.27, 874.271)),
    ],
)
def test_profiles(name, options, samples, first, last):
    found = gm97fem.inspect(Source(f"data:{name}", **options))
    assert found["samples"] == samples
    assert found["first"] + found["last"] == pytest.approx(first + last, abs=6e-4)


def test_all_32_shallow_cores_are_in_centimetres(data):
    names = {line.split("\t")[0] for line in (data / HARPER).read_text().splitlines()[1:]}
    cores = [read_density_profile(Source(f"data:{HARPER}", core=name)) for name in names]
    assert (len(cores), sum(len(core.depth) for core in cores)) == (32, 1134)
    assert all(4 < core.depth.max() < 12 for core in cores)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (HARPER, {}, "32 cores.*H5-1.*G9.*--core"),
        (PARCA, {}, "D1, D2, D3.*--sheet"),
        ("negis/density.nc", {}, "78 cores.*--core"),
        ("neem/neem_densities_raw_smooth.npy", HEIGHTS, "--positive up"),
        ("users-files/greenland_dascores_density.txt", {}, "one line of 1861 bytes"),
        ("users-files/2018_Kohnen_isotopes.tab", {}, "no density column"),
    ],
)
def test_refusals(name, options, message):
    for read in (read_density_profile, gm97fem.inspect):
        with pytest.raises(InputError, match=message):
            read(Source(f"data:{name}", **options))


@pytest.mark.parametrize("name", ["example_TSKIN.csv", "example_BDOT.csv", "tx_l3_test1.csv"])
def test_forcing_is_no_density_profile(name):
    with pytest.raises(InputError):
        read_density_profile(Source(f"data:users-files/{name}"))


@pytest.mark.parametrize(
    ("name", "options", "samples", "start", "values"),
    [
        (
            "neem/NEEM_temperaturesTA1_smooth.npy",
            {"axis_file": "data:neem/NEEM_timesTA1.npy"},
            17532,
            2012.527436,
            [-15.747, -16.110, -27.706],
        ),
        (
            "users-files/KAR_w_hourly_positions.csv",
            {"column": "TA1"},
            18042,
            1999 + (136 + 20 / 24) / 365,
            [-8.92, -10.70, -21.844],
        ),
        ("users-files/tx_l3_test1.csv", {"column": "t_u"}, 168, 2023 + 334 / 365, [-16.32, -17.33, -22.064]),
        (
            "users-files/example_TSKIN.csv",
            {},
            6828,
            1452.081967,
            np.array([234.635, 232.014, 240.414]) - 273.15,
        ),
    ],
)
def test_temperatures(name, options, samples, start, values):
    series = read_series(Source(f"data:{name}", **options), units.TEMPERATURE)
    assert (len(series.times), series.times[0]) == pytest.approx((samples, start), abs=1e-6)
    assert [*series.values[[0, -1]], series.values.mean()] == pytest.approx(values, abs=6e-4)


def test_accumulation():
    ice = read_series(Source("data:users-files/example_BDOT.csv"), units.ACCUMULATION).values / 917
    assert [len(ice), ice[0], ice[-1], ice.mean()] == pytest.approx(
        [6828, 0.240041, 0.2001, 0.230435], abs=1e-6
    )


def test_surface_heights():
    along = read_along_in_time(Source("data:negis/geophones_location.csv"), units.LENGTH)
    assert along.positions.tolist() == list(range(10000, 48401, 20))
    assert along.values.mean() == pytest.approx(2705.494, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "rows", "columns", "number", "mean"),
    [
        ("negis/NEGIS_epsxy.npy", 75, 1, 1, -4.92223e-4),
        ("negis/NEGIS_epsyy.npy", 75, 1, 1, -3.69216e-4),
        ("negis/density.nc", 6318, 3, 3, 729.698),
        ("users-files/tx_l3_test1.csv", 168, 74, 28, -23.183),
    ],
)
def test_bare_tables(name, rows, columns, number, mean):
    found = gm97fem.inspect(f"data:{name}", "table")
    assert (found["rows"], len(found["columns"])) == (rows, columns)
    assert found["columns"][number - 1]["mean"] == pytest.approx(mean, rel=3e-5)


def test_isotopes_as_a_table():
    found = gm97fem.inspect("data:users-files/2018_Kohnen_isotopes.tab", "table")
    assert (found["rows"], len(found["columns"]), found["columns"][9]["range"]) == (1249, 18, [0.005, 0.995])
