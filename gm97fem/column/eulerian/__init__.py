"""The non-dimensional model of firn with growing grains of Kingslake and others (2022)."""
