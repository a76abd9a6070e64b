"""Whatever is given is either a case, which can be written and read again, or an InputError."""

import tomllib
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from gm97fem import Case, InputError, load_case
from gm97fem.case import values
from gm97fem.case.case import validated
from gm97fem.case.faults import tables
from gm97fem.case.files import SHIPPED, as_toml, parse_setting

FORMS = (values.Points, values.Exponential, values.Cosine, values.Peaks, values.File)
KEYS = sorted({key for model in (Case, *dict(tables(Case)).values(), *FORMS) for key in model.model_fields})
WORDS = [
    "steady",
    "surface",
    "free",
    "column",
    "box",
    "3 m",
    "250 K",
    "1e999 km",
    "a.csv",
    "~nobody/a",
    "data:",
]
TUNNEL = load_case("neem-tunnel")

scalars = st.one_of(
    st.integers(-40, 600),
    st.sampled_from([*WORDS, "python:f", "\0", "x" * 300, 10**400, 0.5]),
    st.floats(),
    st.booleans(),
    st.text(max_size=8),
    st.dates() | st.datetimes() | st.times(),
)
anything = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)


def paths(node, above=()):
    items = node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    for key, item in items:
        yield ".".join((*above, str(key)))
        yield from paths(item, (*above, str(key)))


DOTTED = list(paths(TUNNEL.model_dump()))
dotted = st.sampled_from(DOTTED) | st.builds("{}.{}".format, st.sampled_from(DOTTED), st.sampled_from(KEYS))


def check(make):
    try:
        case = make()
    except InputError as refusal:
        assert str(refusal)
    else:
        assert validated(tomllib.loads(as_toml(case)), Path()) == case


@settings(max_examples=150)
@given(st.dictionaries(st.sampled_from(list(Case.model_fields)), anything))
def test_any_document(document):
    check(lambda: validated(document, Path()))


@settings(max_examples=600)
@given(st.dictionaries(dotted, anything | st.none(), min_size=1, max_size=2))
def test_any_change(changes):
    check(lambda: TUNNEL.with_values(changes))


@settings(max_examples=200)
@given(dotted, st.text('0123456789.-e[]{},=" mK/', max_size=8))
def test_any_setting(key, text):
    check(lambda: TUNNEL.with_values(dict([parse_setting(f"{key}={text}")])))


@settings(max_examples=150)
@given(start=st.integers(0, 2200), count=st.integers(0, 30), bytes_=st.binary(max_size=4))
def test_any_damage_to_a_file(tmp_path_factory, start, count, bytes_):
    content = (SHIPPED / "neem-tunnel.toml").read_bytes()
    file = tmp_path_factory.getbasetemp() / "damaged.toml"
    file.write_bytes(content[:start] + bytes_ + content[start + count :])
    with suppress(InputError):
        assert isinstance(load_case(file), Case)
