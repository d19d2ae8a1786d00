"""Saved Gymnasium specs name this module."""

from eh_aoi_env.envs import EHAoIEnv

__all__ = ["EHAoIEnv"]
