"""Run the Community Firn Model, in its own Python, and print its time and last profile as JSON.

    python cfm_column.py CFM_main SETTINGS.json

The time is that of its steps. Reading the forcing and laying out the first column are left out.
"""

import json
import sys
import time
from contextlib import redirect_stdout


def main(source: str, settings: str) -> None:
    sys.path.insert(0, source)
    from firn_density_nospin import FirnDensityNoSpin

    with redirect_stdout(sys.stderr):
        firn = FirnDensityNoSpin(settings, NewSpin=True)
        began = time.process_time()
        firn.time_evolve()
        seconds = time.process_time() - began
    centres = firn.z + firn.dz / 2
    print(json.dumps({"seconds": seconds, "depth": centres.tolist(), "density": firn.rho.tolist()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
