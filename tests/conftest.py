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
    shared = tmp_path_factory.getbasetemp().parent
    with (shared / "cores.lock").open("w") as cores, (shared / "queue.lock").open("w") as queue:
        held = fcntl.LOCK_UN

        def hold(share):
            """By way of a queue, or the other worker's next test would always slip in first."""
            nonlocal held
            if share != held:
                held = share
                fcntl.flock(cores, fcntl.LOCK_UN)
                if share != fcntl.LOCK_UN:
                    fcntl.flock(queue, fcntl.LOCK_EX)
                    fcntl.flock(cores, share)
                    fcntl.flock(queue, fcntl.LOCK_UN)

        def take_all(event, arguments):
            if event == "subprocess.Popen" and "mpirun" in str(arguments[0]):
                hold(fcntl.LOCK_EX)

        sys.addaudithook(take_all)
        yield hold


@pytest.fixture(autouse=True)
def _share_of_cores(_cores):
    if _cores:
        _cores(fcntl.LOCK_SH)
    yield
    if _cores:
        _cores(fcntl.LOCK_UN)
