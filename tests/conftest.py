import os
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
