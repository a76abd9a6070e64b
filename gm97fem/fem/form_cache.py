"""Compiling forms into a cache that any number of runs can share.

FFCx takes a source file without a result for another process's work in hand, and waits for it, even if
that process was killed. So each form gets a folder of its own here, which is filled in private and then
renamed into place. Nothing is locked or waited for: runs that start together each compile, and the first
to finish supplies the cache.
"""

import atexit
import hashlib
import logging
import os
import shutil
import sys
import sysconfig
import tempfile
import time
import uuid
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from mpi4py import MPI

import basix
import dolfinx
import ffcx
import ufl

from gm97fem import parallel
from gm97fem.errors import Gm97Error

log = logging.getLogger("gm97fem")

# Forms that came with the installation, compiled with XDG_CACHE_HOME=PREFIX/cache. They are only read.
_INSTALLED = Path(sys.prefix, "cache", "fenics", "gm97fem")
_DOLFINX_FLAGS = ["-O2", "-g0"]
# Sums may be reordered, so that they vectorise. NaN and infinity keep their meanings.
_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-signed-zeros", "-fassociative-math"]
_DRAFT = "draft-"
_ABANDONED = 86_400.0  # seconds, after which a draft is surely nobody's


def compiled(form: Any) -> Any:
    """The DOLFINx form of a UFL form. All ranks of its mesh have to make the call."""
    comm = form.ufl_domain().ufl_cargo().comm
    parallel.on_root(comm, lambda: _provided(form), share=False)
    # The others now find it, unless their node has a cache of its own.
    folder = parallel.on_each(comm, lambda: _provided(form))
    return parallel.on_each(comm, lambda: _loaded(form, folder))


def _loaded(form: Any, folder: Path) -> Any:
    try:
        return dolfinx.fem.form(form, jit_options=_options(folder), jit_comm=MPI.COMM_SELF)
    except (ImportError, OSError) as error:
        raise Gm97Error(
            f"A compiled form does not load ({error}). Remove {folder}, and try again."
        ) from error


@cache
def _flags() -> list[str]:
    """For the C compiler: ours, unless the user has set DOLFINx's. They are part of each form's name."""
    given = dolfinx.jit.get_options()["cffi_extra_compile_args"]
    if sys.platform == "win32" or given != _DOLFINX_FLAGS:
        return given
    features = import_module("numpy._core._multiarray_umath").__cpu_features__
    return _FLAGS + (["-mavx2", "-mfma"] if features.get("AVX2") and features.get("FMA3") else [])


def _options(folder: Path) -> dict[str, Any]:
    return {"cache_dir": folder, "cffi_extra_compile_args": _flags()}


@cache
def _toolchain() -> str:
    """Everything but the form that FFCx names its files after."""
    jit = {key: value for key, value in dolfinx.jit.get_options(_options(Path())).items() if "cffi_" in key}
    versions = [library.__version__ for library in (basix, dolfinx, ffcx, ufl)]
    return repr([versions, jit, ffcx.get_options(), sysconfig.get_config_vars("CFLAGS", "SOABI")])


def _is_whole(folder: Path) -> bool:
    """A cluster's purge of old files may have taken some."""
    return {".c", ".cached", Path(sysconfig.get_config_var("EXT_SUFFIX")).suffix} <= {
        path.suffix for path in folder.glob("libffcx_*")
    }


def _provided(form: Any) -> Path:
    """The folder that holds this form, compiled."""
    name = hashlib.sha256((form.signature() + _toolchain()).encode()).hexdigest()[:32]
    usual = Path(dolfinx.jit.get_options()["cache_dir"], "gm97fem").absolute()
    for folder in (_INSTALLED / name, usual / name):
        if _is_whole(folder):
            return folder
    if not _is_whole(folder := _writable(usual) / name):
        _compile(form, folder)
    return folder


@cache
def _writable(usual: Path) -> Path:
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
        if os.access(usual, os.W_OK):
            return usual
    log.info("%s cannot be written, so forms are compiled anew each time. Set XDG_CACHE_HOME.", usual)
    private = tempfile.mkdtemp(prefix="gm97fem-forms-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    return Path(private)


def _compile(form: Any, folder: Path) -> None:
    for old in folder.parent.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED:
                shutil.rmtree(old)
    draft = folder.with_name(_DRAFT + uuid.uuid4().hex)
    try:
        options = {"scalar_type": dolfinx.default_scalar_type}
        dolfinx.jit.ffcx_jit(MPI.COMM_SELF, form, options, _options(draft))
        if folder.exists() and not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        try:
            draft.rename(folder)
        except OSError:
            if not _is_whole(folder):  # else another run was quicker
                raise
    except Exception as error:  # cffi, distutils and DOLFINx each raise their own
        raise Gm97Error(f"A form did not compile ({error}). 'gm97fem doctor' checks the compiler.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
