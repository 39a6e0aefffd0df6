"""Whether two networks have the same attractors and basins."""
