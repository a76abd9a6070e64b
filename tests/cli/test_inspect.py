import json

import pytest

import gm97fem
from support import answer, command

CORES = "core;depth;density\nA;50;0,35\nA;150;0,4\nB;60;0,36\nB;160;n/a\nB;260;0,45\n"


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "file.csv").write_text(text)
        return tmp_path / "file.csv"

    return write


def test_an_ambiguous_file_names_the_flag_that_settles_it(save):
    done = command("inspect", save(CORES), "--json")
    assert done.returncode == 2
    assert "--core A" in json.loads(done.stdout)["error"]
    found = answer("inspect", save(CORES), "--core", "B", "--axis-unit", "cm")
    assert (found["samples"], found["first"], found["last"]) == (2, [0.6, 360], [2.6, 450])


def test_people_get_the_samples_the_columns_and_the_notes(save):
    done = command("inspect", save(CORES), "--core", "B", "--axis-unit", "cm")
    assert "2 samples, first (0.6, 360), last (2.6, 450)" in done.stdout
    assert "0.35 to 0.45" in done.stdout
    assert "no density (line 5)" in done.stderr


def test_a_table_against_depth_with_no_density_is_refused_but_can_be_described(save):
    file = save("depth (m),d18O\n0.5,-35\n1.5,-36\n")
    done = command("inspect", file)
    assert done.returncode == 2
    assert "no density column. It is a table of 2 rows and 2 columns" in done.stderr
    assert answer("inspect", file, "--as", "table")["columns"][1]["range"] == [-36, -35]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("1 350\n2 400\n", "density-profile"),
        ("date,elevation,depth,density\n2012-05-01,3200,1,350\n2012-05-01,3200,2,400\n", "density-profile"),
        ("depth,temperature\n0,-30\n10,-28\n", "temperature-profile"),
        ("2000,2001,2002\n240,241,242\n", "temperature-series"),
        ("0,50,100\n240,241,242\n", "temperature-series"),
        ("2000,2001,2002\n0.2,0.3,0.2\n", "accumulation-series"),
        ("year,elev,density\n2000,3200,350\n2001,3200,340\n", "density-series"),
        ("x,shear\n0,0.01\n100,0.02\n", "strain-rate-transect"),
        ("D,a,b\n0.4,1000,800\n0.7,5,2\n", "coefficients"),
        ("year,T,smb\n2000,-30,200\n2001,-31,210\n", "table"),
        ("year,wind\n2000,3\n2001,4\n", "table"),
        ("1\n2\n3\n", "table"),
    ],
)
def test_kinds(save, text, kind):
    found = gm97fem.inspect(save(text))
    assert found["kind"] == kind
    assert any("not a density profile" in note for note in found["notes"]) == (kind != "density-profile")


def test_as_chooses_the_reading(save):
    file = save("year,T,smb\n2000,-30,200\n2001,-31,210\n")
    assert gm97fem.inspect(file, "accumulation-series")["last"] == [2001, 210]
    for kind, message in [("density-profile", "no density column"), ("core", "Choose from density-profile")]:
        with pytest.raises(gm97fem.InputError, match=message):
            gm97fem.inspect(file, kind)


def test_a_mesh(data):
    pytest.importorskip("gmsh")
    found = answer("inspect", data / "neem/NEEM_setup_withsurfacebump.msh")
    assert (found["kind"], found["cells"], found["boundaries"]["cavity"]) == ("mesh", 23254, 155)
