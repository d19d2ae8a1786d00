"""From a user's plain-Python `next_turn`, `observe` or `act` to a function that drivers call."""
