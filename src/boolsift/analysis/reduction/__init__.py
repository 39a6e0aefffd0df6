"""Reduce a network to a core that has the same attractors."""

from boolsift.analysis.reduction.fixed_points import FixedPointCore
from boolsift.analysis.reduction.holds import HoldGap
from boolsift.analysis.reduction.result import FrontierPoint, Reduction, Step

__all__ = ["FixedPointCore", "FrontierPoint", "HoldGap", "Reduction", "Step"]
