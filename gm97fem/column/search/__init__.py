"""The search of Schultz and others (2022) for the grain-boundary sliding that best fits a core."""
