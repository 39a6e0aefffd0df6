"""Reproduce Espinoza, Goles and Montalva-Medel (2025) from its 31-node rules."""

from boolsift.paper.reproduction import Reproduction, reproduce_paper

__all__ = ["Reproduction", "reproduce_paper"]
