"""The activity of a population over time, with timed treatments."""
