"""Rank knock-outs, over-expressions and drugs by what they do to the phenotypes."""

from boolsift.analysis.screening.result import Intervention, Robustness, Screen

__all__ = ["Intervention", "Robustness", "Screen"]
