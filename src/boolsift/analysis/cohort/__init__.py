"""Run a model for each patient or cell line, untreated and under each drug."""
