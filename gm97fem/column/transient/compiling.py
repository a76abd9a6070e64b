"""Compiling the column's plain Python with Numba, and keeping the result between runs.

The stepping is compiled once for all laws, and calls a law through a pointer.
"""

import hashlib
import logging
import math
import os
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CellType, FunctionType
from typing import Any

import numba
import platformdirs
from numba import float64, int64, types
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.np.unsafe.ndarray import to_fixed_tuple

from gm97fem.column.laws import Law, State
from gm97fem.column.laws.densification import Setup
from gm97fem.column.transient import stepping
from gm97fem.physics.algebra import Array

_VECTOR, _MATRIX = float64[::1], float64[:, ::1]
_RATE = float64(types.NamedUniTuple(float64, len(State._fields), State), _VECTOR)
_SETUP = types.NamedUniTuple(float64, len(Setup._fields), Setup)
_PACKAGE = Path(__file__).parents[2]
_SOURCES = ["physics/*.py", "column/laws/*.py", "column/transient/*.py", "column/confined.py"]
# Nothing that is compiled allocates, so arrays need no counting of references, which is slow.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}, "no_cfunc_wrapper": True}

log = logging.getLogger("gm97fem")


@cache
def _cache_folder() -> Path | None:
    """Named after the sources, since Numba itself misses a change in a function that another calls."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in _SOURCES for path in _PACKAGE.glob(pattern)):
        digest.update(path.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gm97fem"))
    folder = root / f"column-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    log.info("%s cannot be written, so every run compiles anew. NUMBA_CACHE_DIR can name another.", root)
    return None


def _with_helpers(function: Any, known: dict[Any, Any], **names: Any) -> Any:
    """A copy of a function, in which the plain functions that it calls are compiled ones."""

    def compiled(value: Any) -> Any:
        if not isinstance(value, FunctionType) or (value.__module__ or "").startswith(("numpy", "numba")):
            return value
        if value not in known:
            known[value] = value  # ends a recursion, which then fails to compile
            known[value] = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(_with_helpers(value, known))
        return known[value]

    space = function.__globals__ | names
    space |= {name: compiled(space[name]) for name in function.__code__.co_names if name in space}
    cells = tuple(CellType(compiled(cell.cell_contents)) for cell in function.__closure__ or ())
    return FunctionType(function.__code__, space, function.__name__, function.__defaults__, cells)


def _compile(function: Any, signature: Any, stored: bool) -> Any:
    options = _OPTIONS | {"no_cfunc_wrapper": False, "nogil": True}
    if stored and (folder := _cache_folder()):
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(signature, cache=True, **options)(function)
        except Exception as error:  # a full disk, or a damaged file. Any other fault recurs below.
            log.info("The compiled column in %s is of no use (%r). Delete that folder.", folder, error)
        finally:
            numba.config.CACHE_DIR = before
    return numba.njit(signature, **options)(function)


@cache
def compiled_advance() -> Any:
    """`stepping.advance`"""
    arguments = (types.FunctionType(_RATE), _VECTOR, _SETUP, _MATRIX, _VECTOR, _MATRIX, _MATRIX, _VECTOR)
    if not (folder := _cache_folder()) or not any(folder.rglob("*advance*")):
        log.info("Compiling the column%s. It takes some seconds.", ", once" * bool(folder))
    with warnings.catch_warnings(action="ignore", category=NumbaExperimentalFeatureWarning):  # the pointer
        return _compile(_with_helpers(stepping.advance, {}), types.UniTuple(int64, 2)(*arguments), True)


# `_adapted` fills these in for each law.
_law: Any = None
_COUNT = 0


def _with_nothing(state: State, _: Array) -> float:
    return _law(state)


def _with_table(state: State, table: Array) -> float:
    return _law(state, table)


def _with_parameters(state: State, values: Array) -> float:
    return _law(state, *to_fixed_tuple(values, _COUNT))


def _adapted(rate: Callable[..., float], count: int | None, stored: bool) -> Any:
    adapter = _with_table if count is None else _with_parameters if count else _with_nothing
    function = _with_helpers(adapter, {}, _law=rate, _COUNT=count)
    function.__qualname__ = f"{'law' if stored else 'user'}_{rate.__name__}"  # names its file in the cache
    return _compile(function, _RATE, stored)


_shipped = cache(_adapted)


def compiled_rate(law: Law) -> Any:
    """A user's function is compiled afresh each time, since the globals that it reads may have changed."""
    count = None if law.table is not None else len(law.arguments)
    if law.shipped:
        return _shipped(law.rate, count, True)
    try:
        return _adapted(law.rate, count, False)
    except Exception:  # Numba has many ways to say that it cannot
        log.warning("Numba cannot compile the law %s, so it runs as Python, some 50 times slower.", law.name)

    def interpreted(state: State, values: Array) -> float:
        try:
            return float(law.rate(state, *law.arguments))
        except (ArithmeticError, ValueError):
            return math.nan

    def through_python(state: State, values: Array) -> float:
        with numba.objmode(rate="float64"):
            rate = interpreted(state, values)
        return rate

    return numba.njit(_RATE)(through_python)
