"""Time a case's first velocity solve at several settings, and print the CPU seconds as JSON.

    python -m benchmarks.children.velocity CASE PATIENCE SETTINGS_AS_JSON…

The clock starts when the mesher's arrays are handed to DOLFINx, and stops at the converged velocity. So it
holds the topology, the spaces, the matrices and their factors. A solve before has paid for the imports.
The public API has no such bounds, so this is the one place that calls the model's insides.
"""

import gc
import json
import sys
import time
from functools import partial
from typing import Any
from unittest.mock import patch

import gm97fem
from benchmarks.processes import median_of
from gm97fem.simulation.installation import platform


def seconds(case: gm97fem.Case, settings: dict[str, Any]) -> float:
    world = platform.world()

    import dolfinx

    from gm97fem.simulation.preparation.setup import prepare

    create, starts = dolfinx.mesh.create_mesh, []

    def clocked(*arguments: Any, **keywords: Any) -> Any:
        starts.append(time.process_time())
        return create(*arguments, **keywords)

    gc.collect()
    with patch.object(dolfinx.mesh, "create_mesh", clocked):
        prepare(world, case.with_values(settings)).start()
    if not starts:
        sys.exit("The mesh was not made by dolfinx.mesh.create_mesh, so the clock never started.")
    return time.process_time() - starts[0]


def main(name: str, patience: str, *settings: str) -> None:
    case = gm97fem.load_case(name)
    seconds(case, {"domain.refinement": 0.5})
    spent = [median_of(partial(seconds, case, json.loads(each)), float(patience), float) for each in settings]
    print(json.dumps(spent))


if __name__ == "__main__":
    main(*sys.argv[1:])
