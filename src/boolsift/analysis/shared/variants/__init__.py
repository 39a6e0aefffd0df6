"""The one way to solve many variants of a model.

A `Question` says what is asked of the model. `solve_many` gives an `Answer` for each variant.
"""
