"""Starting MPI and DOLFINx, and finding out what is wrong where they do not start."""
