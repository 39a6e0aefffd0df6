"""Circuits of gates: how they are built from rules, narrowed, ordered and run on vectors."""
