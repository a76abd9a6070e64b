"""What ``gm97fem calibrate --law grain-boundary-sliding`` does: cores in, their best candidates out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.column.laws.sliding import NAME, VARIANTS
from gm97fem.column.requests import Value
from gm97fem.column.search.candidates import FACTORS, SURFACE_DENSITIES, NoWindow, search_variant
from gm97fem.column.search.findings import Search, Searched, over_cores
from gm97fem.column.search.models import forced_model, steady_model
from gm97fem.column.search.windows import FEWEST_YEARS, unfit
from gm97fem.errors import InputError
from gm97fem.inputs.columns.forcing import Given
from gm97fem.inputs.columns.search_sites import Site, read_site, read_sites
from gm97fem.inputs.documents import source_of
from gm97fem.inputs.observations import locate
from gm97fem.outputs.columns.column_files import FORMAT
from gm97fem.outputs.columns.search_files import write_table
from gm97fem.outputs.files import File, announce, check_free, draw_safely, write_summary
from gm97fem.physics.constants import Constants
from gm97fem.version import __version__

_FILES = ("summary.json", "fits.csv", "cores.png", "study.png")
_CONSTANTS = Constants()

log = logging.getLogger("gm97fem")


def search_sliding(
    file: File | Mapping[str, Any],
    *,
    law: str = NAME,
    site: str | None = None,
    temperature: Value | None = None,
    accumulation: Value | None = None,
    surface_density: Value | None = None,
    forcing: Given | None = None,
    since: Value | None = None,
    cored: Value | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Search:
    """The variant, factor and surface density of grain-boundary sliding that best fit a core, or each core
    of a study. The keywords are flags of ``gm97fem calibrate``.

    A `law` that ends in a variant's number keeps to that one, and a `surface_density` is held.
    """
    name = law.strip().lower().replace("_", "-")
    if not (variants := [number for number, each in VARIANTS.items() if name in (NAME, each.name)]):
        raise InputError(f"law: the search is for {NAME}, or one of {NAME}-1 to -4; not {law!r}.")
    source = source_of(file)
    place: dict[str, Any] = {"site": site, "temperature": temperature, "accumulation": accumulation}
    place |= {"surface_density": surface_density, "forcing": forcing, "since": since, "cored": cored}
    if out is not None and Path(out).suffix.lower() in (".toml", ".json", ".csv", ".png"):
        raise InputError(f"out: a search writes several files, so give a folder, not {out}.")
    paths = [] if out is None else [Path(out) / each for each in _FILES]
    if source.file.lower().endswith(".toml"):
        if misplaced := [
            k for k, value in (place | vars(source)).items() if value is not None and k != "file"
        ]:
            raise InputError(
                f"{misplaced[0]}: belongs to one core. Give it under [[cores]] in {source.file}."
            )
        sites, warnings = read_sites(source.file)
    else:
        sites, warnings = [read_site(source, **place)], []
    check_free(paths, overwrite, [locate(source.file), *(path for each in sites for path in each.files)])

    cores, left_out = [], {}
    for number, each in enumerate(sites, 1):
        if len(sites) > 1:
            log.info("Searching %s, %d of %d", each.core.name, number, len(sites))
        if isinstance(found := search_site(each, variants), str):
            left_out[each.core.name] = found
        else:
            cores.append(found)
            warnings += [f"{each.core.name}: {note}" for note in each.notes] + found.cautions()
    refusals = [f"{name} cannot be searched: {why}." for name, why in left_out.items()]
    if not cores:
        raise InputError(" ".join(refusals))

    rows = {each.core.name: each.as_dict() for each in cores}
    summary: dict[str, Any] = {"format": FORMAT, "version": __version__, "law": NAME}
    summary["rmse"] = float(np.mean([row["rmse"] for row in rows.values()]))
    if len(sites) == 1:
        summary |= {key: rows[cores[0].core.name][key] for key in ("variant", "factor", "surface_density")}
    summary["candidates"] = sum(best.misfits.size for each in cores for best in each.variants.values())
    summary |= {"cores": rows, "variants": over_cores(cores), "left_out": left_out, **asdict(_CONSTANTS)}
    result = Search(cores, summary | {"warnings": refusals + warnings})
    for warning in result.summary["warnings"]:
        log.warning(warning)
    if paths:
        _write(result, paths, figures)
    return result


def search_site(
    site: Site, variants: Sequence[int] = tuple(FACTORS), constants: Constants = _CONSTANTS
) -> Searched | str:
    """Its best candidates, or why it has none."""
    core, history = site.core, site.history
    if why := unfit(core):
        return why
    if history and (years := history.cored - history.since) < FEWEST_YEARS:
        return f"it has {years:.3g} years of forcing, and needs {FEWEST_YEARS:g}"
    model = forced_model(history, constants) if history else steady_model(core.climate, constants)
    densities = np.array([core.climate.surface_density]) if site.holds_surface else SURFACE_DENSITIES
    try:
        found = {variant: search_variant(core, model, variant, constants, densities) for variant in variants}
    except NoWindow as error:
        return str(error)
    return Searched(core, found, (history.since, history.cored) if history else None)


def _write(search: Search, paths: list[Path], figures: bool) -> None:
    summary, table, cores, study = paths
    write_summary(summary, search.summary)
    write_table(table, search)
    for stale in (cores, study):
        stale.unlink(missing_ok=True)
    if figures:
        from gm97fem.outputs.columns.search_figures import draw_cores, draw_study

        draw_safely(draw_cores, cores, search)
        if len(search.cores) > 1:
            draw_safely(draw_study, study, search)
    announce(paths)
