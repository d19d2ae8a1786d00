"""`python -m baselines.shipping TUNED.json`: takes a search's winners into the shipped parameters.

Searches are noisy. A shipped entry gives way only to one that is clearly better, so that no new
search weakens an opponent or moves published figures for nothing.
"""

import sys
from collections.abc import Iterable

from baselines.making import SHIPPED_FILE, shipped
from baselines.tuned import Tuned, load_tuned, save_tuned
from eh_aoi_env import Estimate
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure

_CLEARLY = 0.005  # of the score, beyond the two intervals
_RUNS = 64


def _score(entry: Tuned) -> Estimate:
    runs = RunSettings(entry.n_slots, _RUNS)
    result = measure(entry.policy(), entry.config, runs, purpose=Purpose.SELECTION)
    return result.metrics[entry.objective]


def merged(held: Iterable[Tuned], challengers: Iterable[Tuned]) -> list[Tuned]:
    entries = {(e.name, e.config, e.objective, e.n_slots): e for e in held}
    for new in challengers:
        key = (new.name, new.config, new.objective, new.n_slots)
        old = entries.get(key)
        if old is None or (old != new and _score(new).high < _score(old).low * (1 - _CLEARLY)):
            entries[key] = new
    return list(entries.values())


if __name__ == "__main__":
    save_tuned(merged(shipped(), load_tuned(sys.argv[1])), SHIPPED_FILE, overwrite=True)
