"""The whole method in one report, and the two stages that are no command of their own."""
