import subprocess
import sys


def test_the_solver_loads_without_numba_and_leaves_it_and_the_collector_usable():
    script = (
        "import gc, sys; from gm97fem.cli.startup import load_solver; load_solver()\n"
        "assert 'dolfinx.fem.petsc' in sys.modules and 'numba' not in sys.modules and gc.isenabled()\n"
        "import numba"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
