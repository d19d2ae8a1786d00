"""The parts that need Stable-Baselines3 to play its models: zips and stated wrappers."""
