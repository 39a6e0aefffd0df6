"""The formats of models: one module or package for each, and `detect` to choose."""
