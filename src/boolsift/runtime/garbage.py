"""How often Python looks for garbage, in the processes that are ours alone."""

import gc


def collect_garbage_seldom() -> None:
    """Imports make many objects and little garbage, and Python would go through them often."""
    gc.set_threshold(500_000, 20)
