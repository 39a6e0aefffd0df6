"""Algorithms on compiled circuits. They know no node names."""
