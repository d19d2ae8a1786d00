"""Fixed policies, their tuning and analysis, and the paper's experiments."""

from typing import TYPE_CHECKING, Any

from baselines.benchmarking import benchmark, load_benchmark
from baselines.catalogue import NAMES
from baselines.making import make
from baselines.sweeping import sweep
from baselines.tuned import Tuned, load_tuned, save_tuned
from baselines.tuning import tune

if TYPE_CHECKING:
    from baselines.paper.markov import mean_field, paper_chains

__all__ = [
    "NAMES",
    "Tuned",
    "benchmark",
    "load_benchmark",
    "load_tuned",
    "make",
    "mean_field",
    "paper_chains",
    "save_tuned",
    "sweep",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in ("mean_field", "paper_chains"):
        raise AttributeError(f"module 'baselines' has no attribute {name!r}")
    from baselines.paper import markov  # SciPy's solvers are slow to import

    return getattr(markov, name)
