"""The public API. Names and arguments may be added here, but never removed or renamed."""

import inspect

import pytest

import gm97fem

NAMES = """
    Case GrainModel Gm97Error InputError Interrupted Law Result Rheology SolveError Source State __version__
    calibrate compare_laws doctor fetch_data init_case inspect list_cases load_case load_result map_close_off
    map_path map_strain map_transect plot run search_sliding steady_column sweep transient_column
"""
ARGUMENTS = {
    "run": "case out overwrite resume progress comm",
    "load_case": "case",
    "init_case": "name folder",
    "load_result": "folder",
}


def test_the_public_names():
    assert sorted(gm97fem.__all__) == sorted(NAMES.split())
    assert all(getattr(gm97fem, name) is not None for name in gm97fem.__all__)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_arguments(name):
    assert list(inspect.signature(getattr(gm97fem, name)).parameters) == ARGUMENTS[name].split()
