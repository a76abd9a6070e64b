"""A reader who does what one page says, block by block, in a scratch copy of the checkout's data."""

import io
import logging
import os
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from manual import commands, samples
from manual.pages import ROOT

import gm97fem
from support import in_process

COARSE = 0.3
_COPIED = ("benchmarks", "docker", "docs", "examples", "experiments", "meshes", "scripts")
_NUMBER = r"[-+−]?\d+\.?\d*(?:e[-+]?\d+)?"
# What a piece of a case is laid over.
_BLOCK = {
    "domain": {"shape": "block", "width": 20, "depth": 30},
    "initial": {"density": 500, "temperature": -28},
    "climate": {"accumulation": 200, "surface_density": 350, "temperature": -28},
}


def _laid_over(under, over):
    both = {
        key: _laid_over(under[key], over[key])
        for key in under.keys() & over.keys()
        if isinstance(under[key], dict)
    }
    return under | over | both


class Reader:
    def __init__(self, folder, monkeypatch, capfd):
        self._monkeypatch, self._capfd = monkeypatch, capfd
        self._names, self._printed, self._as_written = {"gm97fem": gm97fem}, "", False
        for name in _COPIED:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "tests").symlink_to(ROOT / "tests")
        data = os.environ.get("GM97FEM_DATA", "")
        self._has_data = Path(data, "cores").is_dir() and bool(data)
        monkeypatch.setenv(
            "GM97FEM_DATA", str(Path(data).resolve() if self._has_data else folder / "no-data")
        )
        monkeypatch.chdir(folder)
        for name in ("run", "sweep"):
            monkeypatch.setitem(vars(gm97fem), name, self._cheap(getattr(gm97fem, name)))

    def follow(self, block):
        verb, _, rest = (part.strip() for part in block.mark.partition(":"))
        assert verb in ("", "skip", "check", "file", "prints", "as written", "with"), f"unknown mark {verb!r}"
        assert bool(rest) == (verb in ("skip", "check", "file", "with")), f"see the marks for {verb!r}"
        self._as_written = verb == "as written"
        if verb == "skip":
            return
        if verb == "prints":
            return self._compare(block.text)
        if verb == "file":
            Path(rest).write_text(block.text, encoding="utf-8")
        samples.provide(block.text, Path.cwd())
        if block.language == "toml":
            self._toml(block.text)
        elif block.language == "python":
            self._python(block, run=verb not in ("check", "file"))
        elif verb == "file":
            pass
        elif block.language in ("sh", "bash") or (
            not block.language and commands.begins_with_a_command(block.text)
        ):
            self._printed = ""
            for words in commands.split(block.text):
                self._command(words, shlex.split(rest) if verb == "with" else [], run=verb != "check")
        elif block.text.startswith("--"):
            given = {word for word in shlex.split(block.text) if word.startswith("--")}
            assert any(given <= commands.flags(command) for _, command in commands.every_command())
        elif re.fullmatch(r"[^\n=]+,[^\n=]+\n([-\d., ]+\n)+", block.text):
            Path("table.csv").write_text(block.text, encoding="utf-8")
            assert gm97fem.inspect("table.csv")["samples"] == len(pd.read_csv(io.StringIO(block.text)))
        else:
            is_formula = block.language in ("", "math") and re.search(r"\s[=≤≥<>]\s", block.text)
            assert is_formula, "this block is neither run nor excused"

    def _toml(self, text):
        document = tomllib.loads(text)
        if "cores" in document:
            Path("snippet.toml").write_text(text, encoding="utf-8")
            gm97fem.calibrate("snippet.toml", leave_one_out=False)
            return
        if document.get("domain", {}).keys() & {"shape", "mesh"}:
            under = {} if "format" in document else {"climate": _BLOCK["climate"]}
        else:
            under = _BLOCK
        Path("snippet.toml").write_text(tomli_w.dumps(_laid_over(under, document)), encoding="utf-8")
        gm97fem.load_case("snippet.toml")

    def _python(self, block, run):
        code = compile("\n" * block.line + block.text, "the page", "exec")
        for name in re.findall(r"\bgm97fem\.(\w+)\(", block.text):
            assert name in gm97fem.__all__, f"gm97fem.{name} is not public"
        if run:
            logger = logging.getLogger("gm97fem")
            level = logger.level
            self._capfd.readouterr()
            try:
                exec(code, self._names)  # noqa: S102
            except gm97fem.InputError as error:
                self._skip_without_data(str(error))
                raise
            finally:
                logger.setLevel(level)
            self._printed = self._capfd.readouterr().out

    def _command(self, words, more, run):
        commands.check(words)
        if not run or commands.is_excused(words):
            return
        if words[0] == "cd":
            self._monkeypatch.chdir(words[1])
        elif words[0] == "gm97fem":
            self._gm97fem(words[1:] + more)
        else:
            subprocess.run(words, check=True, capture_output=True, timeout=300)

    def _gm97fem(self, words):
        for word in set(words) - set(commands.values(words, "--out")):
            name = word.removeprefix("results/")
            if name != word and name in gm97fem.list_cases() and not Path(word).exists():
                gm97fem.run(name)
        words = self._cheapened(words)
        done = in_process(self._capfd, *words)
        if done.returncode:
            self._skip_without_data(done.stderr)
        assert done.returncode == 0, f"gm97fem {shlex.join(words)}\n{done.stderr[-2000:]}"
        self._printed += done.stdout

    def _cheaply(self, case):
        """Settings that leave a run quick. A mesh file keeps its cells, and a second call changes nothing."""
        if self._as_written or case.domain.mesh:
            return {"output.figures": False}
        return {"output.figures": False, "domain.refinement": min(case.domain.refinement, COARSE)}

    def _cheap(self, function):
        def call(case, *arguments, **keywords):
            case = case if isinstance(case, gm97fem.Case) else gm97fem.load_case(case)
            return function(case.with_values(self._cheaply(case)), *arguments, **keywords)

        return call

    def _cheapened(self, words):
        if "--no-figures" in commands.flags(commands.subcommand(words)[0]):
            return [*words, "--no-figures"]
        if words[0] not in ("run", "sweep") or "--help" in words:
            return words
        settings, words = self._cheaply(commands.case_of(words)), list(words)
        for index, word in enumerate(words):
            if words[index - 1] == "--vary" and word.startswith("domain.refinement="):
                scale = 1 if self._as_written else COARSE
                scaled = [f"{float(value) * scale:g}" for value in word.partition("=")[2].split(",")]
                words[index] = f"domain.refinement={','.join(scaled)}"
                settings.pop("domain.refinement", None)
            elif words[index - 1] == "--ranks-per-run":
                words[index] = "1"
        return words + [word for key, v in settings.items() for word in ("--set", f"{key}={str(v).lower()}")]

    def _skip_without_data(self, message):
        if not self._has_data and "data fetch" in message:
            pytest.skip("the rest of this page needs the observations: set GM97FEM_DATA to their folder")

    def _compare(self, shown):
        def taken_apart(line):
            numbers = [float(number.replace("−", "-")) for number in re.findall(_NUMBER, line)]
            return re.sub(_NUMBER, "#", line).split(), numbers

        printed = [taken_apart(line) for line in self._printed.splitlines()]
        for line in filter(str.strip, shown.splitlines()):
            words, numbers = taken_apart(line)
            near = pytest.approx(numbers, rel=0.01, abs=0.002)
            assert any(w == words and n == near for w, n in printed), f"{line!r} is not in:\n{self._printed}"
