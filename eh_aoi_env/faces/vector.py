"""Saved Gymnasium specs name this module."""

from eh_aoi_env.envs import EHAoIVectorEnv

__all__ = ["EHAoIVectorEnv"]
