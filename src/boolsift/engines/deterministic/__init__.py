"""Engines for the synchronous update and for block schedules."""
