"""Building, reading, moving and remaking meshes."""
