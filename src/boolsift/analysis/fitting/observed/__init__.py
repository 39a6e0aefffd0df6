"""Find the changes of rule that make a model meet a table of experiments."""
