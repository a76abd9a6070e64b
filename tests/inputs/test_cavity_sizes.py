"""Tables of a cavity's sizes through time."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import InputError, Source
from gm97fem.inputs.cavity_sizes import read_sizes


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sizes") / "sizes.csv"

    def read(text, encoding="utf-8", **options):
        path.write_text(text, encoding=encoding)
        sizes = read_sizes(Source(str(path), **options))[0]
        return [
            (round(s.time, 4), s.measure, round(s.value, 6), s.error and round(s.error, 6)) for s in sizes
        ]

    return read


_MILLIMETRES = st.none() | st.integers(1000, 9000)
_NAMES = {
    "height": ["height", "Tunnel height", "cavity_height", "H"],
    "width": ["width", "WIDTH", "cavity_width", "W"],
}


@given(
    rows=st.lists(st.tuples(st.integers(0, 900), _MILLIMETRES, _MILLIMETRES, st.integers(1, 90)), max_size=8),
    unit=st.sampled_from([("m", 1000), ("cm", 10), ("mm", 1)]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    gap=st.sampled_from(["", "NaN", "n/a", "-", "-999"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    error=st.sampled_from([None, "{} error", "{}_sd", "σ {}", "Uncertainty of {}"]),
    data=st.data(),
)
def test_any_table_gives_back_what_was_written(read, rows, unit, marks, gap, encoding, error, data):
    rows, (label, size) = [(1, 4810, 4520, 15), (950, 3790, 4440, 25), *rows], unit
    columns = {"time (days)": [day for day, *_ in rows]}
    for i, measure in enumerate(_NAMES, 1):
        name = data.draw(st.sampled_from(_NAMES[measure]))
        columns[f"{name} ({label})"] = [row[i] and row[i] / size for row in rows]
        if error:
            columns[f"{error.format(name)} (mm)"] = [row[3] + i for row in rows]
    order = data.draw(st.permutations(list(columns)))
    lines = [order] + [
        [gap if cell is None else f"{cell:g}".replace(".", marks[1]) for cell in line]
        for line in zip(*(columns[name] for name in order), strict=True)
    ]
    expected = [
        (round(row[0] / 365.25, 4), measure, row[i] / 1000, error and (row[3] + i) / 1000)
        for row in rows
        for i, measure in enumerate(_NAMES, 1)
        if row[i]
    ]
    assert sorted(read("\n".join(map(marks[0].join, lines)), encoding)) == sorted(expected)


@given(st.text("0123456789.,;- \n\tehimtw±", max_size=60))
def test_any_text_is_read_or_refused(read, text):
    try:
        sizes = read("time,height,width,error\n" + text)
    except InputError as refusal:
        assert "sizes.csv" in str(refusal)
    else:
        assert sizes and all(value > (error or 0) for _, _, value, error in sizes)


@pytest.mark.parametrize(
    ("text", "options", "errors"),
    [
        ("time,height,width\n1,4.1,4.4\n", {}, (None, None)),
        ("1 4.1 4.4\n", {}, (None, None)),
        ("time,height,width,error\n1,4.1,4.4,0.03\n", {}, (0.03, 0.03)),
        ("error,width,height,time\n0.03,4.4,4.1,1\n", {}, (0.03, 0.03)),
        ('time,height (mm),width (mm)\n1,"4,100","4,400"\n', {"decimal": "."}, (None, None)),
        ("time,height,error,width\n1,4.1,0.03,4.4\n", {}, (0.03, None)),
        ("time,height,±,width,±\n1,4.1,0.03,4.4,0.05\n", {}, (0.03, 0.05)),
        ("time,height (cm),width (cm),width error\n1,410,440,5\n", {}, (None, 0.05)),
        ("time,height,width,error (mm)\n1,410,440,30\n", {"unit": "cm"}, (0.03, 0.03)),
        ("time,height,width,temperature,temperature error\n1,4.1,4.4,-20,0.5\n", {}, (None, None)),
        ("time,height change,height,width\n1,0.7,4.1,4.4\n", {}, (None, None)),
        ("time,H1,H2,span\n1,4.0,4.1,4.4\n", {"column": "height=H2, width=4"}, (None, None)),
        (
            "site,time,height,width\nN,1,4.0,4.3\nN,2,3.9,4.3\nS,1,4.1,4.4\nS,2,,\n",
            {"core": "S"},
            (None, None),
        ),
    ],
)
def test_layouts(read, text, options, errors):
    assert read(text, **options) == [(1, "height", 4.1, errors[0]), (1, "width", 4.4, errors[1])]


def test_dates_and_headroom(read):
    assert read("Date,Clear height (ft)\n2013-07-02 12:00,10\n") == [(2013.5, "headroom", 3.048, None)]


def test_the_sheet_with_sizes_is_found(tmp_path):
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "temperature"), (book.create_sheet("south"), "height")):
        for row in (["year", name], [2013, 4.1], [2014, 3.9]):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    sizes = read_sizes(Source(str(tmp_path / "book.xlsx")))[0]
    assert [(size.time, size.value) for size in sizes] == [(2013, 4.1), (2014, 3.9)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,depth\n1,4\n2,3\n", "no height or width"),
        ("height,width\n4,4\n3,4\n", "no time column"),
        ("1,4.1\n2,3.9\n", "no names"),
        ("time,height north,height south\n1,4,4\n", "several columns could be the height"),
        ("time,height\n1,4.1\n2,3.9 ± 0.02\n3,3.7\n", "line 3"),
        ("time,height\n1,4.1\n2,ca. 4\n3,3.7\n", "line 3"),
        ("time,height\n1,4.1\n2,390 cm\n3,3.7\n", "line 3"),
        ("time,height\n1,4.1\n,3.9\n3,3.7\n", "no time that can be read .line 3"),
        ("time,height\n1,4.1\n2,-3.9\n", "above zero .line 3"),
        ("time,height,error\n1,4.1,0\n", "above zero"),
        ("time,height,error\n1,4.1,20\n", "as large as the height"),
        ("site,time,height\nN,1,4.0\nN,2,3.9\nS,1,4.1\nS,2,4.0\n", "--core"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
