"""Run a case, and print the CPU time at each row of its series as JSON.

python -m benchmarks.children.steps CASE SETTINGS_AS_JSON FOLDER
"""

import json
import sys
import time

import gm97fem


def main(name: str, settings: str, folder: str) -> None:
    stamps: list[float] = []
    case = gm97fem.load_case(name).with_values(json.loads(settings))
    gm97fem.run(case, folder, overwrite=True, progress=lambda _: stamps.append(time.process_time()))
    print(json.dumps(stamps))


if __name__ == "__main__":
    main(*sys.argv[1:])
