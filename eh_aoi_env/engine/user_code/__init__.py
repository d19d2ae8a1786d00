"""From a user's plain-Python `next_turn` to a function that the drivers can call."""
