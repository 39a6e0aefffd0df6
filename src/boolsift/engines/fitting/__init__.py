"""Engines that decide which candidate rules repair a network."""
