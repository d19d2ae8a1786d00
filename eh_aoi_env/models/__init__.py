"""Swappable harvest and channel models."""
