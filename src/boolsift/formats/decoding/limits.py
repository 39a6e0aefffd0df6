"""The sizes past which a model file is refused. Those of one rule are in `model.syntax`."""

MAX_BYTES = 64_000_000
"""Of a file, and of what an archive unpacks to."""
MAX_NODES = 100_000
MAX_LINES = 1_000_000
"""Of a text model. It makes the refusal of far too many nodes quick."""
MAX_LEVEL = 100
"""Of a multi-valued node."""
MAX_CELLS = 5_000_000
"""Of the rectangle that a sheet's filled cells span."""
MAX_AEON_DEPTH = 9_000
"""Of the operators on the way into a rule that is handed to biodivine-aeon."""
