"""The forms a policy can take, each with `predict` and with a loop that runs it."""
