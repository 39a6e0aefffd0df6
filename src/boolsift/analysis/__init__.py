"""Analyses: functions of a network that return frozen results and never print."""
