"""The order of work: setting up, stepping through time, budgets."""
