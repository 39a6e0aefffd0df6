"""The models of Espinoza, Goles and Montalva-Medel (2025), as package data."""

from pathlib import Path

EXAMPLES = ("nsclc31", "nsclc29", "nsclc14", "nsclc9", "nsclc9_fitted", "example3")


def example_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.bnet")
