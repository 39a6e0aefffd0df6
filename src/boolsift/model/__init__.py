"""Expressions, networks, schedules and the signed graph."""
