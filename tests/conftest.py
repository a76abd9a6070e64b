import fcntl
import os
import sys
from pathlib import Path

import netCDF4  # noqa: F401  (before PETSc, for the tests that write files with it; see gm97fem/native.py)
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real observations."""
    folder = os.environ.get("GM97FEM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the observations: set GM97FEM_DATA to their folder")
    return Path(folder).resolve()


def pytest_configure(config):
    config.addinivalue_line("markers", "ranks: also run on two ranks, by tests/test_ranks.py")


@pytest.fixture(scope="session")
def _cores(request, tmp_path_factory):
    """A lock for xdist's workers. Ranks spin as they wait, so a test takes all cores once it calls mpirun."""
    if not hasattr(request.config, "workerinput"):
        yield None
        return
    with (tmp_path_factory.getbasetemp().parent / "cores.lock").open("w") as lock:

        def take_all(event, arguments):
            if event == "subprocess.Popen" and "mpirun" in str(arguments[0]):
                fcntl.flock(lock, fcntl.LOCK_EX)

        sys.addaudithook(take_all)
        yield lock


@pytest.fixture(autouse=True)
def _share_of_cores(_cores):
    if _cores:
        fcntl.flock(_cores, fcntl.LOCK_SH)
    yield
    if _cores:
        fcntl.flock(_cores, fcntl.LOCK_UN)
