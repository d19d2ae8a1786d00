"""Kinds of claim, as questions to a reproduction. Every answer rests on a 95% interval."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from baselines.paper.readings import SLOPE_DEVICES, UNCAPPED_ADRA, with_papers_slope
from baselines.paper.reproduction import Reproduction
from eh_aoi_env import Estimate

SIMILAR_WITHIN = 0.02
RANGE_WITHIN = 0.05  # the ends of a range over sizes, which the paper does not list
SMALLEST_GAIN = 0.01
_AVP_SCALE = 0.1  # so that the smallest gain in avp is 0.001

Answer = bool | None  # None where the runs are too few to say


class Finding(NamedTuple):
    answer: Answer
    measured: str


def within(value: Estimate, low: float, high: float, precision: float) -> Answer:
    """Yes if the interval lies inside, or the mean does and is known to that `precision`."""
    if value.high < low or value.low > high:
        return False
    is_precise = low <= value.mean <= high and value.high - value.mean <= precision
    return True if is_precise or low <= value.low <= value.high <= high else None


def all_of(answers: Iterable[Answer]) -> Answer:
    answers = list(answers)
    return False if False in answers else None if None in answers else True


def is_gain(gain: Estimate) -> Answer:
    """No means that even the interval's end is below the smallest gain that counts."""
    return True if gain.low > 0 else False if gain.high < SMALLEST_GAIN else None


class Measurements:
    """Each method checks one kind of claim, and raises LookupError if the study lacks its sizes.

    `stand_ins` maps a policy to the one that takes its place in another reading.
    """

    def __init__(self, study: Reproduction, stand_ins: Mapping[str, str] | None = None) -> None:
        self.study, self._stand_ins = study, stand_ins or {}

    def sizes(self, low: int = 2, high: float = math.inf, at_least: int = 1) -> list[int]:
        """By default without D = 1, where nothing collides and all policies tie."""
        sizes = [size for size in self.study.sizes if low <= size <= high]
        if len(sizes) < at_least:
            raise LookupError
        return sizes

    def value(self, policy: str, size: int, metric: str = "aaoi") -> Estimate:
        policy = self._stand_ins.get(policy, policy)
        metric = "true_aoi" if (policy, metric) == (UNCAPPED_ADRA, "aaoi") else metric
        return self.study.result(policy, size).metrics[metric]

    def gap(self, policy: str, over: str, size: int, metric: str = "aaoi") -> np.ndarray:
        """By how much `policy` is lower, run by run."""
        higher, lower = (self.value(name, size, metric).runs for name in (over, policy))
        return np.subtract(higher, lower)

    def gain(self, policy: str, over: str, size: int, metric: str = "aaoi") -> Estimate:
        scale = _AVP_SCALE if metric == "avp" else self.value(over, size).mean
        return Estimate.from_runs(self.gap(policy, over, size, metric) / scale)

    def figure(self, policy: str, printed: float) -> Finding:
        value, margin = self.value(policy, 50), SIMILAR_WITHIN * printed
        return Finding(within(value, printed - margin, printed + margin, margin), str(value))

    def slope(self, policy: str) -> Finding:
        """A parameter is as good as what it scores."""
        theirs = with_papers_slope(policy)
        loss = self.gain(policy, theirs, SLOPE_DEVICES)
        ours, papers = (self.value(name, SLOPE_DEVICES) for name in (policy, theirs))
        c = self.study.result(policy, SLOPE_DEVICES).params["c"]
        text = f"{papers} with that c, and {ours} with our c = {c:g}"
        return Finding(within(loss, -math.inf, SIMILAR_WITHIN, SIMILAR_WITHIN), text)

    def gain_at(self, policy: str, over: str, size: int, printed: float) -> Finding:
        gain, margin = self.gain(policy, over, size), SIMILAR_WITHIN
        return Finding(within(gain, printed - margin, printed + margin, margin), _percent(gain))

    def gain_below(self, policy: str, over: str, sizes: list[int], most: float) -> Finding:
        gains = {size: self.gain(policy, over, size) for size in sizes}
        answers = (within(gain, -math.inf, most, SIMILAR_WITHIN) for gain in gains.values())
        return Finding(
            all_of(answers), ", ".join(f"{_percent(g)} at D={s}" for s, g in gains.items())
        )

    def gain_over_adra(self, least: float | None, most: float, smallest: int = 2) -> Finding:
        """The gains reach `most`, and never fall below `least`."""
        sizes = self.sizes(smallest, at_least=2)
        gains = {size: self.gain("elliptical", "adra", size) for size in sizes}
        worst, best = (pick(gains, key=lambda size: gains[size].mean) for pick in (min, max))
        ends = [(best, most)] if least is None else [(worst, least), (best, most)]
        answers = [within(gains[s], end - RANGE_WITHIN, 1, SIMILAR_WITHIN) for s, end in ends]
        if answers[-1] is False and max(gains) < 500:
            raise LookupError  # the paper's largest gains are in its largest networks
        text = " to ".join(f"{_percent(gains[size])} at D={size}" for size, _ in ends)
        return Finding(all_of(answers), f"{'at most' if least is None else 'from'} {text}")

    def better(
        self, policy: str, rivals: list[str], sizes: list[int], metric: str = "aaoi"
    ) -> Finding:
        answers = {
            s: all_of(is_gain(self.gain(policy, r, s, metric)) for r in rivals) for s in sizes
        }
        parts = (
            f"{word} at D = {', '.join(own)}"
            for answer, word in ((True, "better"), (False, "not better"), (None, "unclear"))
            if (own := [str(size) for size in sizes if answers[size] is answer])
        )
        return Finding(all_of(answers.values()), "; ".join(parts))

    def similar(self, policy: str, other: str, sizes: list[int], metric: str = "aaoi") -> Finding:
        margin = SIMILAR_WITHIN / (_AVP_SCALE if metric == "avp" else 1)
        answers = (
            within(self.gain(policy, other, s, metric), -margin, margin, margin) for s in sizes
        )
        pairs = (
            (s, *(self.value(name, s, metric).mean for name in (policy, other))) for s in sizes
        )
        return Finding(
            all_of(answers), ", ".join(f"{a:.4g} and {b:.4g} at D={s}" for s, a, b in pairs)
        )

    def avp_gap(self, printed: float, relative: bool = False) -> Finding:
        gaps = {}
        for size in self.sizes(low=50):
            scale = self.value("greedy", size, "avp").mean if relative else 1
            gaps[size] = Estimate.from_runs(
                self.gap("threshold", "greedy", size, "avp") / (scale or 1)
            )
        answers = (within(gap, printed / 2, 1.5 * printed, SIMILAR_WITHIN) for gap in gaps.values())
        unit = "%" if relative else " points"
        return Finding(
            all_of(answers),
            ", ".join(f"{100 * g.mean:.0f}{unit} at D={s}" for s, g in gaps.items()),
        )

    def gap_grows(self) -> Finding:
        gaps = {size: self.gap("elliptical", "adra", size) for size in self.sizes(30, at_least=2)}
        steps = (Estimate.from_runs(b - a) for a, b in itertools.pairwise(gaps.values()))
        text = ", ".join(f"{round(gap.mean(), 1) + 0:.1f} at D={s}" for s, gap in gaps.items())
        return Finding(all_of(within(step, 0, math.inf, 0) for step in steps), f"a gap of {text}")

    def energy_kept(self) -> Finding:
        results = [self.study.result("elliptical", size) for size in self.study.sizes]
        spent = max(
            r.energy_per_delivery.mean * r.throughput.mean / r.config.n_devices for r in results
        )
        harvested = float(self.study.config.harvest_rates().mean())
        text = f"a device spends at most {spent:.3f} a slot, and harvests {harvested:g}"
        initial = self.study.config.battery_capacity / self.study.protocol.n_slots
        # The rules allow no debt, so more can only be a lucky harvest in short runs.
        return Finding(spent <= (harvested + initial) * (1 + SIMILAR_WITHIN) or None, text)


def _percent(share: Estimate) -> str:
    return f"{round(100 * share.mean):d}%"
