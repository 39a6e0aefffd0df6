"""SBML-qual files."""
