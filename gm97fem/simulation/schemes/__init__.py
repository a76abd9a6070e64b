"""The ways to carry a state on: with the firn, through a terrain-following mesh, or to steady state."""
