"""Questions about every block-sequential schedule at once, with the schedule as a SAT unknown."""
