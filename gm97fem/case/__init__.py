"""What a run is: the validated description, with its units."""
