"""The interfaces that reinforcement-learning libraries expect, all on one engine."""
