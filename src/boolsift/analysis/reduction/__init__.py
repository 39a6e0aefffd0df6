"""Reduce a network to a core that has the same attractors."""
