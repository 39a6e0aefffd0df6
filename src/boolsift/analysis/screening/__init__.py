"""Rank knock-outs and over-expressions by what they do to the phenotypes."""

from boolsift.analysis.screening.result import Intervention, Robustness, Screen

__all__ = ["Intervention", "Robustness", "Screen"]
