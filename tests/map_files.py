"""Fixtures that write maps."""

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine


@pytest.fixture
def tiff(tmp_path):
    """Writes f(x, y) as a GeoTIFF of the usual kind, whose first row is the top."""

    def write(name, f, step=250.0, corner=(0.0, -1.5e6), shape=(41, 61), crs="EPSG:3413", units=None, **more):
        x = corner[0] + step * np.arange(shape[1])
        y = corner[1] + step * np.arange(shape[0])[::-1, None]
        values = np.broadcast_to(f(x, y), shape)
        transform = more.pop("transform", Affine(step, 0, x[0] - step / 2, 0, -step, y[0, 0] + step / 2))
        profile = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "float64"} | more
        with rasterio.open(tmp_path / name, "w", "GTiff", crs=crs, transform=transform, **profile) as file:
            file.write(values.astype(profile["dtype"]), 1)
            file.units = [units]
        return str(tmp_path / name)

    return write


@pytest.fixture
def flow(tiff):
    """A velocity map from u(x, y) and v(x, y)."""
    return lambda u, v, units="m/yr", **more: [
        tiff("vx.tif", u, units=units, **more),
        tiff("vy.tif", v, units=units, **more),
    ]
