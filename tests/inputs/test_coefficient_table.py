import pytest

from gm97fem import InputError
from gm97fem.inputs.coefficient_table import read_coefficients


@pytest.mark.parametrize(
    "content",
    [
        "D,a,b\n0.4,999,800\n0.7,5,2.5\n1,1,0\n",
        "# D a b\n0.4 999 800\n0.7 5 2.5\n1 1 0\n",
        "# D b a\n0.4 800 999\n0.7 2.5 5\n1 0 1\n",
        "0.4 999 800\n0.7 5 2.5\n1 1 0\n",
        "b(D);a(D);note;relative density\n0;1;ice;1\n2,5;5;;0,7\n800;999;;0,4\n",
    ],
)
def test_layouts(saved, content):
    assert [part.tolist() for part in read_coefficients(saved(content))] == [
        [0.4, 0.7, 1],
        [999, 5, 1],
        [800, 2.5, 0],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("D,a\n0.4,1000\n0.7,5\n", "one column each"),
        ("D,a,b\n400,1000,800\n700,5,2\n", r"at most 1 \(lines 2–3\)"),
        ("D,a,b\n0.4,1000,800\n0.5,,9\n0.7,5,2\n", r"each be a number \(line 3\)"),
        ("D,a,b\n0.4,1000,800\n0.7,5,0\n", r"positive.*\(line 3\)"),
        ("D,a,b\n0.4,1000,800\n0.7,5,2\n0.6,9,3\n", "out of order.*line 4"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_coefficients(saved(content))
