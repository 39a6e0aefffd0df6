"""Repair a network's rules, so that it has the wanted attractors or meets a table."""

from boolsift.analysis.fitting.carrying import carry_back
from boolsift.analysis.fitting.results import (
    CarriedRepair,
    Counts,
    Fit,
    NextExperiment,
    Observations,
    Prediction,
    Repair,
    RuleEdit,
)

__all__ = [
    "CarriedRepair",
    "Counts",
    "Fit",
    "NextExperiment",
    "Observations",
    "Prediction",
    "Repair",
    "RuleEdit",
    "carry_back",
]
