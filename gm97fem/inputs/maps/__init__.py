"""Maps of velocity and climate, from GeoTIFF and NetCDF."""
