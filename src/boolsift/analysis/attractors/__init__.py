"""Where a network ends up, and how often."""
