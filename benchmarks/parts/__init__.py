"""The parts of the benchmark. Each takes the options and returns its findings."""
