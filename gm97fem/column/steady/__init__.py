"""Steady columns: GM97's on two grids in `gm97`, and any law's as the life of one parcel in `parcel`."""

from gm97fem.column.steady.gm97 import solve_steady

__all__ = ["solve_steady"]
