"""A population of runs, followed in time."""
