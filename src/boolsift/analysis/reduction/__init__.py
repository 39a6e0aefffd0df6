"""Reduce a network to a core that has the same attractors."""

from boolsift.analysis.reduction.result import FrontierPoint, Reduction, Step
from boolsift.analysis.reduction.run import reduce

__all__ = ["FrontierPoint", "Reduction", "Step", "reduce"]
