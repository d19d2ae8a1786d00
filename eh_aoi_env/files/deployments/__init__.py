"""Networks in physical units."""
