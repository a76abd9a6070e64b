"""What a release has promised to scripts. Anything may be added, but nothing removed, renamed or reordered.

`stored/api-VERSION.json` is what `survey` found in that release: the signatures, and as plain lines the
flags, case keys, attributes, JSON keys and tables' columns. Never edit one. At a release, add its own:

    PYTHONPATH=tests ./env python tests/test_api.py tests/stored/api-VERSION.json
"""

import contextlib
import inspect
import io
import json
import logging
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd
import pytest
import typer
from manual import samples
from pydantic import BaseModel

import gm97fem
from gm97fem.case import values
from gm97fem.cli.main import app, main
from gm97fem.native import netcdf

STORED = Path(__file__).parent / "stored"
RELEASES = sorted(STORED.glob("api-*.json"))
METHODS = """
    Case.with_values Rheology.firn Rheology.rate_factor
    GrainModel.in_climate GrainModel.steady GrainModel.evolve
"""
PLACES = "--start 230000,-1550000 --end 270000,-1550000"
COMMANDS = [
    "list",
    "init neem-tunnel",
    "run cavity.toml --out run --set time.duration=0.02",
    "run cavity.toml --out run --set time.duration=0.04 --resume",
    "run column.toml --out column --set time.duration=1",
    "run transect.toml --out transect --set time.duration=1",
    "run no-such-case",
    "sweep steady.toml --vary rheology.k=400 --set output.figures=false --out sweep",
    "column --site neem --observed core.csv --out steady --no-figures",
    "column --site neem --law gsfc,crocus --observed core.csv --out laws --no-figures",
    "column --forcing weather.csv --site neem --law usp50 --boreholes 4.4,40.16,106"
    " --borehole-records holes.csv --spin-up 50 --out history --no-figures",
    "calibrate core.csv --site neem --out fitted --no-figures",
    "calibrate my-core.csv --site neem --law grain-boundary-sliding-1 --surface-density 330",
    "inspect core.csv",
    "inspect temperature.csv",
    "map strain vx.tif vy.tif --out strain --no-figures",
    "map path vx.tif vy.tif --at 250000,-1550000 --years 50 --out path --no-figures",
    f"map transect vx.tif vy.tif {PLACES} --out line --no-figures",
    "map close-off velocity.nc --temperature -28 --accumulation 130 --out close-off --no-figures",
]


def shown(default):
    plain = isinstance(default, str | int | float | tuple | None)
    return repr(default) if plain else "an object"


def signatures():
    """Each parameter as NAME or NAME=DEFAULT, with "*" before those that are keywords only."""
    found = {}
    for name in [*gm97fem.__all__, *METHODS.split()]:
        owner, _, method = name.partition(".")
        thing = getattr(getattr(gm97fem, owner), method) if method else getattr(gm97fem, owner)
        if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Exception)):
            found[name] = words = []
            for p in inspect.signature(thing).parameters.values():
                if p.kind >= p.KEYWORD_ONLY and "*" not in words:
                    words.append("*")
                if p.kind == p.VAR_KEYWORD:
                    words.append("**")
                elif not p.name.startswith("_"):
                    words.append(p.name if p.default is p.empty else f"{p.name}={shown(p.default)}")
    return found


def breaks(then, now):
    """Why a call that suited one signature may not suit the other, or may mean something else."""

    def by_position(words):
        return [word.partition("=")[0] for word in words[: words.index("*") if "*" in words else None]]

    optional = {word.partition("=")[0] for word in now if "=" in word}
    faults = [f"{word} is gone" for word in then if word not in (*now, *optional, "*")]
    faults += [f"{word} is now required" for word in now if word.isidentifier() and word not in then]
    if by_position(now)[: len(by_position(then))] != by_position(then):
        faults.append("the order has changed")
    return faults


def flags(command, name="gm97fem"):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"{name}: argument {index + 1}" for index in range(len(arguments)))
    for p in command.params:
        if p not in arguments:
            takes = "" if p.is_flag else " VALUE"
            yield from (f"{name} {flag}{takes}" for flag in (*p.opts, *p.secondary_opts))
            yield from [f"{name} {p.opts[0]} may be repeated"] * p.multiple
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def case_keys(annotation, name):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"{name}.{key}"
            if not field.is_required() and isinstance(field.default, str | int | float):
                yield f"{name}.{key} is {field.default!r} by default"
            yield from case_keys(field.annotation, f"{name}.{key}")
    elif get_origin(annotation) is Literal:
        yield from (f"{name} takes {choice!r}" for choice in get_args(annotation))
    else:
        for inner in get_args(annotation):
            yield from case_keys(inner, name)


def json_keys(value, name):
    if isinstance(value, dict):
        for key, inner in value.items():
            if key != "warnings" or inner == []:  # a run has them only if it has warned
                yield f"{name}.{key}"
            yield from json_keys(inner, f"{name}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, name)


def printed(line):
    logger = logging.getLogger("gm97fem")
    before = sys.argv, logger.handlers, logger.level
    sys.argv = ["gm97fem", *line.split(), "--json"]
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main()
    sys.argv, logger.handlers = before[:2]
    logger.setLevel(before[2])
    answer = json.loads(output.getvalue())
    assert ("error" in answer) == ("no-such" in line), (line, answer)
    return answer


def outputs():
    """The keys that commands print, and the files and columns that they write."""
    for line in COMMANDS:
        samples.provide(line, Path.cwd())
        words = line.split()
        label = " ".join(words[:2]) + (f" → {words[words.index('--out') + 1]}" if "--out" in words else "")
        yield from json_keys(printed(line), f"{label} prints ")
    for path in Path().glob("*/*.*"):
        yield f"the file {path}"
        if path.suffix == ".csv":
            yield from (f"{path} has {column}" for column in pd.read_csv(path, comment="#").columns)
        elif path.suffix == ".nc":
            with netcdf().Dataset(path) as file:
                yield from (f"{path} has {variable}" for variable in file.variables)


def attributes():
    """Of what the functions return, as far as the manual names them."""
    law = gm97fem.Rheology()
    history = gm97fem.transient_column(site="neem", duration=1, spin_up=1, law="gsfc", enhancement=1)
    swept = gm97fem.sweep(gm97fem.load_case("steady.toml"), {"rheology.k": [400]}, "sweep")
    returned = {
        "load_result": (gm97fem.load_result("run"), "folder summary series case"),
        "sweep": (swept, "folder summary table results"),
        "steady_column": (
            gm97fem.steady_column("neem"),
            "depth density age velocity load viscosity z550 z830 age830 firn_air_content summary",
        ),
        "transient_column": (
            history,
            "time series depth density temperature age grain_radius boreholes summary",
        ),
        "compare_laws": (gm97fem.compare_laws("gm97,gsfc", "neem", k=300, depth=120), "columns summary"),
        "calibrate": (gm97fem.calibrate("core.csv", site="neem"), "calibration summary cores warnings"),
        "search_sliding": (
            gm97fem.search_sliding(
                "my-core.csv", law="grain-boundary-sliding-1", site="neem", surface_density=330
            ),
            "cores summary",
        ),
        "map_strain": (gm97fem.map_strain(["vx.tif", "vy.tif"]), "data summary"),
        "Rheology.firn": (law.firn(0.5, law.rate_factor(-20)), "a weighted_b"),
        "GrainModel.steady": (gm97fem.GrainModel.in_climate(0.1, -20, 5e-4).steady(), "z830"),
    }
    for name, (thing, wanted) in returned.items():
        yield from (f"{name}() has .{word}" for word in wanted.split() if hasattr(thing, word))
    yield from (f"transient_column().series has {key}" for key in history.series)
    for name in ("Gm97Error", "InputError", "SolveError", "Interrupted"):
        error = getattr(gm97fem, name)
        yield f"{name}.status is {error.status}"
        yield from (f"{name} is a {base.__name__}" for base in error.__mro__[1:-2])


def survey(folder):
    shutil.copytree(STORED / "format-1", folder, dirs_exist_ok=True)
    with (folder / "steady.toml").open("a") as file:
        file.write("[output]\nfigures = false\n")
    forms = (values.Points, values.Exponential, values.Cosine, values.Peaks, values.File)
    with contextlib.chdir(folder):
        facts = [
            *(f"gm97fem.{name}" for name in gm97fem.__all__ if getattr(gm97fem, name) is not None),
            *(f"the shipped case {name}" for name in gm97fem.list_cases()),
            *flags(typer.main.get_command(app)),
            *case_keys(gm97fem.Case, "case"),
            *(line for form in forms for line in case_keys(form, form.__name__)),
            *outputs(),
            *attributes(),
        ]
    return {
        "signatures": {name: ", ".join(words) for name, words in signatures().items()},
        "facts": sorted(set(facts)),
    }


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return survey(tmp_path_factory.mktemp("api"))


def parameters(text):
    return [word for word in re.split(r", (?![^(]*\))", text) if word]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_call_that_worked_still_does(release, now):
    then = json.loads(release.read_text(encoding="utf-8"))["signatures"]
    faults = {
        name: breaks(parameters(text), parameters(now["signatures"][name])) for name, text in then.items()
    }
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_no_name_flag_or_key_is_gone(release, now):
    then = json.loads(release.read_text(encoding="utf-8"))["facts"]
    assert sorted(set(then) - set(now["facts"])) == []


def test_the_manual_has_every_public_name():
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    assert RELEASES and [name for name in gm97fem.__all__ if not re.search(rf"`{name}\b", page)] == []


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        ("case, out=None, more=1, *, resume=False, other=2", True),
        ("case=None, out=None, resume=False", True),
        ("case, folder=None, *, resume=False", False),
        ("case, *, out=None, resume=False", False),
        ("case, more=1, out=None, *, resume=False", False),
        ("case, out=None, *, resume=True", False),
        ("case, out, *, resume=False", False),
        ("case, out=None, *, resume=False, needed", False),
        ("case, out=None", False),
    ],
)
def test_what_counts_as_a_break(later, is_compatible):
    assert (breaks(parameters("case, out=None, *, resume=False"), parameters(later)) == []) == is_compatible


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = survey(Path(scratch))
    Path(sys.argv[1]).write_text(json.dumps(found, indent=0, ensure_ascii=False) + "\n", encoding="utf-8")
