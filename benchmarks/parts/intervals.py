"""How often the 95% intervals of a fit hold the truth, on made-up cores. Nothing is timed."""

import numpy as np

from benchmarks.findings import Findings, Table
from benchmarks.options import Options
from gm97fem.column.climate import SITES
from gm97fem.column.cores import Core, Window
from gm97fem.column.fitting.study import fit_cores
from gm97fem.column.settings import build_rheology, resolve_settings

TRUTH = {"k": 400.0, "pressure_weight": 0.5}
DEPTHS = np.linspace(3, 90, 150)
NOISE = 10.0  # kg/m³
# Correlation length in m, cores, the spread of ln k between sites (half of it in ln β), trials.
SCENARIOS = [
    (0, 1, 0, 400),
    (1, 1, 0, 400),
    (5, 1, 0, 400),
    (15, 1, 0, 400),
    (3, 4, 0, 200),
    (3, 4, 0.3, 200),
]


def made_up(site: str, length: float, spread: float, random: np.random.Generator) -> Core:
    k, weight = np.exp(spread * random.standard_normal(2) * [1, 0.5]) * list(TRUTH.values())
    profile = Core(site, DEPTHS, DEPTHS, SITES[site]).column(build_rheology(k=k, pressure_weight=weight))
    correlation = np.exp(-np.abs(DEPTHS[:, None] - DEPTHS) / max(length, 1e-9))
    noise = NOISE * np.linalg.cholesky(correlation) @ random.standard_normal(len(DEPTHS))
    return Core(site, DEPTHS, np.interp(DEPTHS, profile.depth, profile.density) + noise, SITES[site])


def measure(options: Options) -> Findings:
    random, rows = np.random.default_rng(2025), []
    for length, count, spread, trials in SCENARIOS:
        held = []
        for _ in range(trials // 100 if options.quick else trials):
            cores = [made_up(site, length, spread, random) for site in list(SITES)[:count]]
            found = fit_cores(cores, resolve_settings(), list(TRUTH), Window(), leave_one_out=False).estimates
            held.append([found[key].low < value < found[key].high for key, value in TRUTH.items()])
        k, weight = (100 * np.mean(held, axis=0)).tolist()
        row = {"Cores": count, "Correlation length (m)": length, "Spread": spread, "Trials": len(held)}
        rows.append(row | {"Holds k (%)": k, "Holds β (%)": weight})
    return Findings([Table("95% intervals", rows)])
