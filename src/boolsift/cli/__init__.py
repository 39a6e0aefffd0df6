"""The command line: parse arguments, call one analysis, render it."""
