"""Saved Gymnasium specs name this module."""

from eh_aoi_env.envs import ScheduleOne

__all__ = ["ScheduleOne"]
