"""One-dimensional models and their calibration. Nothing here needs DOLFINx."""
