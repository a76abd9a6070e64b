"""Loading netCDF4 beside DOLFINx."""

import os
import sys
from typing import Any


def netcdf() -> Any:
    """The netCDF4 module. Call this before anything, xarray included, opens a NetCDF file.

    petsc4py makes its HDF5 library global. netCDF4's wheel, loaded afterwards, would call that one in
    place of its own, and fail on every file.
    """
    if "netCDF4" not in sys.modules and "petsc4py.PETSc" in sys.modules and hasattr(os, "RTLD_DEEPBIND"):
        flags = sys.getdlopenflags()
        sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
        try:
            import netCDF4
        finally:
            sys.setdlopenflags(flags)
    import netCDF4

    return netCDF4
