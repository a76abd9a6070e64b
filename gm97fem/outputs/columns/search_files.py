"""The table of a search for grain-boundary sliding."""

import csv
import io
from pathlib import Path

from gm97fem.column.search.findings import Search
from gm97fem.outputs.folder import write_whole


def write_table(path: Path, search: Search) -> None:
    """A row for each core and variant."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    site, fit = ("temperature", "accumulation"), ("factor", "surface_density", "rmse", "samples")
    table.writerow(["core", *site, "variant", *fit, "window_top", "window_bottom"])
    for name, core in search.summary["cores"].items():
        for variant, row in core["variants"].items():
            table.writerow([name, *map(core.get, site), variant, *map(row.get, fit), *row["window"]])
    write_whole(path, text.getvalue())
