"""The older set-ups, their trainers and their formats. They are frozen, and keep working."""
