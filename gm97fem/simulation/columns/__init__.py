"""What the commands on columns and cores do. None of it needs DOLFINx."""
