"""The places where saved Gymnasium specs look for the environments. The code is in `envs`."""
