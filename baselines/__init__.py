"""Fixed policies, their tuning and analysis, and the paper's experiments."""

from baselines.families import NAMES
from baselines.making import make
from baselines.tuned import Tuned, load_tuned, save_tuned
from baselines.tuning import tune

__all__ = ["NAMES", "Tuned", "load_tuned", "make", "save_tuned", "tune"]
