"""Users' files in: tables, profiles, forcing and the observations."""
