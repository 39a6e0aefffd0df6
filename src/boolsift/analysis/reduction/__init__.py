"""Reduce a network to a core that has the same attractors."""

from boolsift.analysis.reduction.result import FrontierPoint, Reduction, Step

__all__ = ["FrontierPoint", "Reduction", "Step"]
