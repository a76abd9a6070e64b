"""The manual's command lines: splitting them, and checking them without running them."""

import re
import shlex
from functools import cache
from itertools import pairwise
from pathlib import Path

import typer

import gm97fem
from gm97fem.case.files import parse_setting
from gm97fem.cli.main import app

# Why a program is not run. Whatever such a line passes on to gm97fem or to a script is still checked.
NOT_RUN = {
    **dict.fromkeys(("docker", "apptainer"), "needs a container engine and the network"),
    **dict.fromkeys(("sbatch", "srun"), "needs Slurm"),
    **dict.fromkeys(("pip", "uv", "conda", "sudo", "git"), "installs from the network; see test_package.py"),
    **dict.fromkeys(
        ("pytest", ".ci/run", "ruff", "mypy", "lint-imports"), "is these tests, or runs beside them"
    ),
    **dict.fromkeys(("pvpython", "paraview"), "needs ParaView; see outputs/test_paraview.py"),
    **dict.fromkeys(("python", "python3"), "takes long; the drivers and benchmarks have their own tests"),
    **dict.fromkeys(("export", "source"), "only sets up a shell"),
}
# Likewise for these of gm97fem's own commands.
NOT_RUN_WITH = {
    "data fetch": "needs the network",
    "greenland.toml --law grain-boundary-sliding": "searches six cores; one core is searched beside it",
}
RUN = ("gm97fem", "gmsh", "cp", "mkdir", "cd")
_WRAPPERS = {"./env": (), "mpirun": ("-n",), "xvfb-run": ("-s",), "time": ()}  # and their flags with a value
_SLURM_SCRIPTS = {"docker/run.slurm": "run", "docker/sweep.slurm": "sweep"}


def split(text):
    """Each command's words, without launchers and variables."""
    for line in text.replace("\\\n", " ").splitlines():
        commands = [[]]
        for word in shlex.split(line, comments=True):
            commands.append([]) if word in ("&&", "|") else commands[-1].append(word)
        yield from filter(None, map(_unwrapped, commands))


def _unwrapped(words):
    while words and (words[0] in _WRAPPERS or re.match(r"[A-Z][A-Z0-9_]+=", words[0])):
        valued, words = _WRAPPERS.get(words[0], ()), words[1:]
        while words and words[0].startswith("-"):
            words = words[2 if words[0] in valued else 1 :]
    return words


def begins_with_a_command(text):
    first = text.split()[0]
    return first in (*NOT_RUN, *RUN, *_WRAPPERS) or bool(re.match(r"[A-Z][A-Z0-9_]+=\S", first))


@cache
def _root():
    return typer.main.get_command(app)


def subcommand(words):
    """The command that these arguments of gm97fem name, and the rest of them."""
    command = _root()
    while words and words[0] in getattr(command, "commands", ()):
        command, words = command.commands[words[0]], words[1:]
    return command, words


def flags(command):
    return {"--help", "--debug"} | {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}


def every_command(command=None, name="gm97fem"):
    yield name, (command := command or _root())
    for word, inner in getattr(command, "commands", {}).items():
        yield from every_command(inner, f"{name} {word}")


def values(words, flag):
    return [value for before, value in pairwise(words) if before == flag]


def case_of(words):
    """The case of a `run` or a `sweep`, with its settings."""
    return gm97fem.load_case(words[1]).with_values(dict(map(parse_setting, values(words, "--set"))))


def check_gm97fem(words):
    """The command takes these arguments, and its case these keys."""
    command, rest = subcommand([word for word in words if word != "--debug"])
    if "--help" in rest or rest == ["--version"]:
        return
    assert not hasattr(command, "commands"), f"gm97fem {' '.join(words)} is no command"
    command.make_context(command.name, list(rest))
    if words[0] in ("run", "sweep"):
        case = case_of(words)
        for varied in values(words, "--vary"):
            case.with_values(dict([parse_setting(re.split(r",(?![^\[]*\])", varied)[0])]))


def script_flags(script):
    """The flags that a script, or a module that it imports from beside itself, spells out."""
    text = script.read_text(encoding="utf-8")
    beside = [
        path
        for path in script.parent.glob("*.py")
        if re.search(rf"import.*\b{path.stem}\b|\b{path.stem} import", text)
    ]
    text += "".join(path.read_text(encoding="utf-8") for path in beside)
    return {"--help", *re.findall(r"""["'](--[a-z][\w-]*)""", text)}


def check(words):
    """All that can be known of a command without running it. Paths count from the working folder."""
    assert words[0] in (*RUN, *NOT_RUN), f"nothing says how to test {words[0]}, or why not to"
    for index, word in enumerate(words):
        rest = words[index + 1 :]
        if word in _SLURM_SCRIPTS:
            check_gm97fem([_SLURM_SCRIPTS[word], *rest])
        elif word in ("gm97fem", "gm97fem.sif") and (index == 0 or subcommand(rest)[1] != rest):
            check_gm97fem(rest)
        if words[0] in NOT_RUN and re.match(r"(benchmarks|docker|experiments|scripts|tests)/", word):
            assert Path(word.partition("::")[0]).exists(), f"there is no {word}"
            if word.endswith(".py") and words[0] != "pytest":
                unknown = {w.partition("=")[0] for w in rest if w.startswith("--")} - script_flags(Path(word))
                assert not unknown, f"{word} has no {unknown}"


def is_excused(words):
    return words[0] in NOT_RUN or any(part in " ".join(words) for part in NOT_RUN_WITH)
