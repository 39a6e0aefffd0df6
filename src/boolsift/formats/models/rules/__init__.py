"""Files with one rule a line or row: ``.bnet``, BooleanNet, lists and spreadsheets."""
