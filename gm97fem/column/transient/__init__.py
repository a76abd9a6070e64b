"""The Lagrangian column: layers of firn that are added by snowfall and followed down.

`forcing` holds the climate through time, `column` the state and its stepping, and `history` a whole run.
Numba is imported by `compiling` alone, when a column first steps.
"""
