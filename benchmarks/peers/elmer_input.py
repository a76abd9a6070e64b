"""Elmer/Ice's input file for the velocity around the cavity of cavity-2d or cavity-3d, in MPa, m and years.

Elmer's own a(D) and b(D) are `zwinger` with k = 1000, its pressure weight is 1, and its fluidity is 2A.
The physics is stated here afresh, so that Elmer shares nothing with gm97fem but the mesh.
"""

from collections.abc import Callable, Mapping

import numpy as np

from gm97fem.physics.algebra import Array

MESH, RESULTS = "mesh", "results.dat"

_FLUIDITY = 2 * 3.985e-13 * np.exp(-60e3 / (8.314 * 244.35)) * 1e18 * 365.25 * 86_400
_ICE_WEIGHT = 917 * 9.81e-6
_GUESS = {2: 0.5, 3: 0.3}  # of `_settling`. These are fitted to the answers, and save about four iterations.
_HEIGHTS = np.linspace(-30.5, 0.5, 63)


def _relative_density(z: Array) -> Array:
    return 0.4 + 0.5 * (1 - np.exp(z / 30))


def _settling(z: Array) -> Array:
    """The start guess: the vertical velocity of the same firn without a cavity, under 10 kPa more."""
    density, depth = _relative_density(z), np.maximum(-z, 0)
    load = _ICE_WEIGHT * (0.9 * depth - 15 * (1 - np.exp(-depth / 30)))
    a, b = np.exp(13.2224 - 15.78652 * density), np.exp(15.09371 - 20.46489 * density)
    rate = _FLUIDITY * (load + 0.01) ** 3 / (4 / (3 * a) + 1 / b) ** 2
    return -np.cumsum(rate) * (z[1] - z[0])


def _profile(dimension: int, function: Callable[[Array], Array]) -> str:
    """A table, which Elmer reads faster than a formula."""
    rows = "".join(f"    {z:g} {value:.12g}\n" for z, value in zip(_HEIGHTS, function(_HEIGHTS), strict=True))
    return f"Variable Coordinate {dimension}\n  Real Cubic\n{rows}  End"


def _section(title: str, keywords: Mapping[str, object]) -> str:
    return f"{title}\n" + "".join(f"  {key} = {value}\n" for key, value in keywords.items()) + "End\n"


def input_file(dimension: int, nodes: list[int], numerics: Mapping[str, object]) -> str:
    """It saves the velocity at these nodes and the solver's CPU time, and nothing else."""
    sections: dict[str, Mapping[str, object]] = {
        "Simulation": {
            "Coordinate System": f'"Cartesian {dimension}D"',
            "Simulation Type": "Steady",
            "Steady State Max Iterations": 1,
            "Max Output Level": 4,
        },
        "Constants": {"Density Name": 'String "Relative Density"'},
        "Body 1": {"Equation": 1, "Material": 1, "Body Force": 1, "Initial Condition": 1},
        "Equation 1": {"Active Solvers(1)": 1},
        "Material 1": {
            "Powerlaw Exponent": "Real 3",
            "Min Second Invariant": "Real 1e-10",
            "Fluidity Parameter": f"Real {_FLUIDITY:.12g}",
        },
        "Body Force 1": {f"Porous Force {dimension}": f"Real {-_ICE_WEIGHT:.12g}"},
        "Initial Condition 1": {
            "Relative Density": _profile(dimension, _relative_density),
            f"Porous {dimension}": _profile(dimension, lambda z: _GUESS[dimension] * _settling(z)),
        },
        "Solver 1": {
            "Equation": '"Porous"',
            "Procedure": '"ElmerIceSolvers" "PorousSolver"',
            "Variable": '"Porous"',
            "Variable DOFs": dimension + 1,
            "Exported Variable 1": '"Relative Density"',
            "Solver Timing": "Logical True",
            **numerics,
        },
        "Solver 2": {
            "Exec Solver": "After All",
            "Equation": '"Results"',
            "Procedure": '"SaveData" "SaveScalars"',
            "Filename": f'"{RESULTS}"',
            f"Save Points({len(nodes)})": " ".join(map(str, nodes)),
        },
    }
    for axis in range(1, dimension + 1):  # the walls and the base slip
        sections[f"Boundary Condition {axis}"] = {"Target Boundaries(1)": axis, f"Porous {axis}": "Real 0"}
    header = f'Header\n  Mesh DB "." "{MESH}"\nEnd\n'
    return "\n".join([header, *(_section(*each) for each in sections.items())])
