"""The compiled slot rules and the loops over them. Internal: use the faces or `evaluate`."""
