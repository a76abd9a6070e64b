from map_files import flow, tiff  # noqa: F401
