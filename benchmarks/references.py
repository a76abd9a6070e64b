"""The values that errors are taken against, and recorded costs. None of them comes from gm97fem."""

# Elmer/Ice 9.0, refined until converged: the floor's vertical velocity minus the crown's, in m/yr.
CLOSURE = {"cavity-2d": 7.9650, "cavity-3d": 3.357}
# The least relative errors that those values are trusted to tell apart.
CLOSURE_FLOOR = {"cavity-2d": 1e-4, "cavity-3d": 5e-4}

# A separate DOLFINx script, refined until converged. All are in m.
TUNNEL = {"cavity_height": 3.622, "cavity_width": 4.073}  # neem-tunnel-observed after 1.96 years
TUNNEL_FLOOR = 0.002
TROUGHS, CLOSE_OFF = (9.78, 8.62), (33.87, 38.79)  # both margins of negis-margins after 300 years
MARGINS_FLOOR = 0.03

# An independent integration of the steady column at NEEM: kg/m³ by depth in m.
NEEM_DENSITY = {10: 546.77, 30: 675.33, 60: 754.68}

# CPU seconds of the scripts of Arrizabalaga-Iriarte and others (2025), which are not run here. The first
# two were extrapolated from part of a run, and the margins' is for 120 of the 300 years.
AUTHORS = {"tunnel": 3700.0, "margins": 3300.0, "steady column": 0.1}
