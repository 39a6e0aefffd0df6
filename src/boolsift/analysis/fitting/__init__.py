"""Repair a network's rules so that it has the wanted attractors and no others."""

from boolsift.analysis.fitting.carrying import carry_back
from boolsift.analysis.fitting.results import CarriedRepair, Counts, Fit, Repair, RuleEdit

__all__ = ["CarriedRepair", "Counts", "Fit", "Repair", "RuleEdit", "carry_back"]
