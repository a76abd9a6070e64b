import pytest

from gm97fem import InputError, units
from gm97fem.inputs.transects import read_along_in_time

IN_TIME = "time,x,shear\n0,0,0.01\n0,100,0.02\n0,200,0.03\n50,0,0.02\n50,100,0.04\n50,200,0.06\n"


@pytest.mark.parametrize(
    "content",
    [
        "-500 0.001\n0 0.01\n1500 -0.02\n2000 0\n",
        "distance (km),rate\n-0.5,0.001\n0,0.01\n1.5,-0.02\n2,0\n",
        "x_km,lat,eps_xy\n-0.5,7,0.001\n0,7,0.01\n1.5,7,-0.02\n2,7,0\n",
        'position,strain rate (a-1)\n-500,0.001\n0,0.01\n"1,500",-0.02\n"2,000",0\n',
        "date,offset,shear\n2019-07-01,-500,0.001\n2019-07-01,0,0.01\n2019-07-02,1500,-0.02\n2019-07-03,2000,0\n",
    ],
)
def test_layouts(saved, content):
    along = read_along_in_time(saved(content), units.STRAIN_RATE)
    assert along.positions == pytest.approx([-500, 0, 1500, 2000])
    assert along.values[0] == pytest.approx([0.001, 0.01, -0.02, 0])


def test_a_rate_per_second_is_converted_only_if_it_says_so(saved):
    body = "0,1e-10\n100,3e-10\n"
    assert read_along_in_time(saved("x,shear (1/s)\n" + body), units.STRAIN_RATE).values[
        0, 0
    ] == pytest.approx(3.15576e-3)
    for header in ("x,shear\n", "x,shear (1/yr)\n"):
        with pytest.raises(InputError, match=r"per second.*--unit 1/s"):
            read_along_in_time(saved(header + body), units.STRAIN_RATE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,shear\n0,0.1\n200,0.2\n100,0.3\n", r"out of order: 100 m \(line 4\) follows 200"),
        ("x,shear\n0,0.1\n0,0.2\n100,0.3\n", "out of order"),
        ("0.1\n0.2\n0.3\n", "--axis-file"),
        ("x,y,shear\n0,0,0.1\n30,40,0.2\n", "position: x, y"),
        ("x,shear\n0,0.1\n1,(0.2)\n2,(0.3)\n3,0.1\n", r"'\(0.2\)' in column 'shear' is not a plain number"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_along_in_time(saved(content), units.STRAIN_RATE)


def test_surface_height(saved):
    along = read_along_in_time(saved("offset,x,y,z\n0,5,6,2715\n20,7,8,2716\n"), units.LENGTH)
    assert (along.positions.tolist(), along.values.tolist()) == ([0, 20], [[2715, 2716]])


@pytest.mark.parametrize(
    "content",
    [
        IN_TIME,
        IN_TIME.replace("50,100,0.04", "50,100,"),
        IN_TIME.replace("time,", "t,"),
        IN_TIME.partition("\n")[2],
    ],
)
def test_a_long_table_becomes_a_grid(saved, content):
    along = read_along_in_time(saved(content), units.STRAIN_RATE)
    assert (along.times.tolist(), along.positions.tolist()) == ([0, 50], [0, 100, 200])
    assert along.values.ravel() == pytest.approx([0.01, 0.02, 0.03, 0.02, 0.04, 0.06])


def test_a_time_that_covers_less_of_the_section_is_refused(saved):
    with pytest.raises(InputError, match="at time 50 the positions run from 0 to 100"):
        read_along_in_time(saved(IN_TIME.replace("50,200,0.06\n", "")), units.STRAIN_RATE)


def test_no_time_axis(saved):
    along = read_along_in_time(saved("x,shear\n0,0.1\n100,0.2\n"), units.STRAIN_RATE)
    assert along.times is None
    assert along.values.tolist() == [[0.1, 0.2]]
