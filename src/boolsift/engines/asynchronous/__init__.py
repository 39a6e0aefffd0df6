"""Engines for the fully asynchronous update: one variable, drawn uniformly, a step."""
