"""What every analysis uses: its arguments, its conditions, and the parts of its result."""
