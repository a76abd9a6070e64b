"""Every block of the README and of docs/ is run or excused, and all that the pages point to exists.

    ./env pytest tests/manual -k tutorial        # one page

A page's blocks are followed in order, in one scratch folder with copies of experiments/, examples/, meshes/
and the like. Most need no mark:

Commands (indented, or ```sh)
    `gm97fem`, `gmsh`, `cp`, `mkdir` and `cd` are run, and have to succeed. `./env` and `mpirun -n N` are
    dropped, meshes are coarsened, and figures are left out. The programs of `commands.NOT_RUN` are excused
    there, but the flags, case keys and scripts on their lines are checked. Any other program fails.
```python
    Run, with the page's earlier names and `gm97fem` at hand. `run` and `sweep` are coarsened.
```toml
    Loaded as a case or a study. A piece of a case is laid over a plain block first.
Flags alone
    Some command has to take them.
A small CSV table
    Read by `gm97fem.inspect`.
A formula (indented, and with " = " in it)
    Nothing to run.

The user's own files (core.csv, weather.csv, vx.tif, …) are made up by `samples.WRITERS`: use those names, or
add yours there. `results/NAME` of a shipped case is made when a command reads it.

A comment on the line above a block, which readers do not see, changes that:

    <!-- test: skip: REASON -->       Nothing is done.
    <!-- test: check: REASON -->      Not run, but flags and case keys are checked, and Python is compiled.
    <!-- test: with: FLAGS -->        Run with these flags added, to be quicker.
    <!-- test: as written -->         Run without coarsening.
    <!-- test: file: NAME -->         Saved under this name, for later blocks.
    <!-- test: prints -->             The block before printed these lines, among others. Numbers hold to 1%.
"""

import os
import re
from functools import cache
from typing import get_args
from urllib.parse import unquote

import pytest
from manual import commands
from manual.pages import PAGES, ROOT, parse, read
from manual.reader import Reader
from pydantic import BaseModel

import gm97fem

# Flags of other programs, which the pages mention in passing.
FOREIGN_FLAGS = {"--user", "--read-only", "--tmpfs", "--build-arg", "--mpi"}


@pytest.fixture
def reader(tmp_path, monkeypatch, capfd):
    return Reader(tmp_path, monkeypatch, capfd)


@pytest.mark.parametrize("page", [page for page in PAGES if read(page).blocks])
def test_the_examples_work(page, reader):
    for block in read(page).blocks:
        try:
            reader.follow(block)
        except Exception as error:
            error.add_note(f"in the block at {page}:{block.line}")
            raise


def broken_links(page, links):
    for link in links:
        if not re.match(r"https?://", link):
            path, _, anchor = unquote(link).partition("#")
            target = ((ROOT / page).parent / path).resolve() if path else ROOT / page
            if not target.exists() or (anchor and anchor not in read(target).anchors):
                yield link


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    assert list(broken_links(page, read(page).links)) == []


def test_the_readme_lists_every_page():
    listed = {link.partition("#")[0] for link in read("README.md").links}
    assert [page for page in PAGES if page.startswith("docs/") and page not in listed] == []


@cache
def checkout():
    """Every file and folder, as "/gm97fem/fem/" or "/README.md"."""
    paths = []
    for folder, folders, files in os.walk(ROOT):
        folders[:] = [
            name for name in folders if name == ".ci" or not name.startswith((".", "__", "results"))
        ]
        paths += [f"{folder.removeprefix(str(ROOT))}/{name}" for name in ["", *files]]
    return paths


@cache
def known_flags():
    scripts = [
        path for name in ("scripts", "experiments", "benchmarks") for path in (ROOT / name).rglob("*.py")
    ]
    own = [commands.flags(command) for _, command in commands.every_command()]
    return FOREIGN_FLAGS.union(*own, *map(commands.script_flags, scripts))


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in models_in(inner)]


def is_stale(span):
    """Whether a span of code names a file, a flag, a function or a case key that there is not."""
    first, *rest = span.removeprefix("./env ").split() or [""]
    if first == "gm97fem" and rest:
        command, words = commands.subcommand(rest)
        given = {word.partition("=")[0] for word in words if word.startswith("--")}
        return (words == rest and not given) or not given <= commands.flags(command)
    if re.fullmatch(r"--[a-z][\w-]*", first):
        return first not in known_flags()
    if found := re.match(r"gm97fem\.([a-zA-Z]\w+)(\(|$)", first):
        return found[1] not in (*gm97fem.__all__, "def", "sif", "NAME")
    if (found := re.fullmatch(r"([a-z]+)\.([a-z_]+)", first)) and found[1] in gm97fem.Case.model_fields:
        keys = {
            key for m in models_in(gm97fem.Case.model_fields[found[1]].annotation) for key in m.model_fields
        }
        return found[1] != "boundaries" and found[2] not in {*keys, "py", "csv", "toml", "png", "md"}
    folders = "benchmarks|docker|docs|examples|experiments|gm97fem|scripts|tests"
    paths = [
        word for word in (first, *rest) if re.fullmatch(rf"({folders})/[\w./-]*|[\w/]+\.(py|geo|slurm)", word)
    ]
    return any(not any(p.endswith((f"/{word}", f"/{word}/")) for p in checkout()) for word in paths)


@pytest.mark.parametrize("page", PAGES)
def test_what_the_text_names_exists(page):
    assert [span for span in read(page).spans if is_stale(span)] == []


@pytest.mark.parametrize(
    "rotten",
    [
        "    gm97fem column --site atlantis",
        "    ./env mpirun -n 2 gm97fem run cavity-2d --set rheology.kay=1",
        "    sbatch docker/sweep.slurm neem-tunnel --vary rheology.kay=1,2",
        "    docker run --rm gm97fem run neem-tunnel --output x",
        "    python experiments/neem_tunnel.py --no-such-flag",
        "    python experiments/gone.py",
        "    frobnicate --all",
        "    --site neem --no-such-flag",
        "    gm97fem list\n    frobnicate",
        "<!-- test: skip -->\n\n    frobnicate",
        "<!-- test: check: slow -->\n\n    gm97fem run no-such-case",
        "    gm97fem --version\n\n<!-- test: prints -->\n\n    9999.1.0",
        "```toml\n[rheology]\nkay = 1\n```",
        "```python\ngm97fem.steady_column('neem').z831\n```",
        "```yaml\na: 1\n```",
    ],
)
def test_a_rotten_block_is_caught(rotten, reader):
    blocks = parse(rotten + "\n").blocks
    for block in blocks[:-1]:
        reader.follow(block)
    with pytest.raises(Exception):  # noqa: B017  (of any kind, as for a page)
        reader.follow(blocks[-1])


def test_rotten_links_and_names_are_caught():
    links = ["docs/gone.md", "docs/physics.md#gone", "#gone"]
    assert list(broken_links("README.md", [*links, "docs/physics.md#the-flow-law"])) == links
    stale = ["gm97fem walk", "gm97fem run --site", "--gone", "gm97fem.walk()", "time.gone", "fem/gone.py"]
    sound = ["gm97fem run --out", "--site neem", "gm97fem.run()", "time.duration", "cli/main.py", "tests/fem"]
    assert [span for span in stale + sound if is_stale(span)] == stale
