"""Kinds of claim, as questions to a reproduction: does it hold, and what was measured?"""

from collections.abc import Iterable

from baselines.paper.reproduction import Reproduction
from eh_aoi_env import Estimate

SIMILAR_WITHIN = 0.02
_SMALLEST_AVP_GAP = 0.001

Finding = tuple[bool, str]


class Measurements:
    """Each method checks one kind of claim, and raises LookupError if the study lacks its sizes."""

    def __init__(self, study: Reproduction) -> None:
        self.study = study

    def sizes(self, low: int = 2, high: float = float("inf"), at_least: int = 1) -> list[int]:
        """By default without D = 1, where nothing collides and all policies tie."""
        sizes = [size for size in self.study.sizes if low <= size <= high]
        if len(sizes) < at_least:
            raise LookupError
        return sizes

    def value(self, policy: str, size: int, metric: str = "aaoi") -> Estimate:
        return self.study.result(policy, size).metrics[metric]

    def gain(self, policy: str, over: str, size: int) -> float:
        return 1 - self.value(policy, size).mean / self.value(over, size).mean

    def gains(self, policy: str, over: str, sizes: Iterable[int]) -> str:
        return ", ".join(f"{_percent(self.gain(policy, over, size))} at D={size}" for size in sizes)

    def figure(self, policy: str, printed: float) -> Finding:
        measured = self.value(policy, 50)
        return abs(measured.mean / printed - 1) <= SIMILAR_WITHIN, str(measured)

    def slope(self, policy: str, printed: float) -> Finding:
        slope = self.study.result(policy, 30).params["c"]
        return round(slope, 1) == printed, f"c = {slope:g}"

    def gain_over_constant(self, printed: float) -> Finding:
        gain = self.gain("elliptical", "constant", 50)
        return abs(gain - printed) <= SIMILAR_WITHIN, _percent(gain)

    def gain_over_adra(self, least: float | None, most: float) -> Finding:
        gains = {size: self.gain("elliptical", "adra", size) for size in self.sizes(at_least=2)}
        worst, best = min(gains, key=gains.__getitem__), max(gains, key=gains.__getitem__)
        holds = gains[best] >= most - SIMILAR_WITHIN
        if least is None:
            return holds, f"at most {self.gains('elliptical', 'adra', [best])}"
        holds &= gains[worst] >= least - SIMILAR_WITHIN
        return (
            holds,
            f"from {self.gains('elliptical', 'adra', [worst])} "
            f"to {self.gains('elliptical', 'adra', [best])}",
        )

    def better(
        self, policy: str, rivals: list[str], sizes: list[int], metric: str = "aaoi"
    ) -> Finding:
        margin = _SMALLEST_AVP_GAP if metric == "avp" else 0

        def wins(size: int) -> bool:
            own = self.value(policy, size, metric)
            return all(own.high + margin < self.value(r, size, metric).low for r in rivals)

        won, lost = [s for s in sizes if wins(s)], [s for s in sizes if not wins(s)]
        parts = [
            f"{word} at D = {_listed(own)}"
            for word, own in (("better", won), ("not better", lost))
            if own
        ]
        return not lost, "; ".join(parts)

    def similar(self, policy: str, other: str, sizes: list[int], metric: str = "aaoi") -> Finding:
        pairs = {
            s: (self.value(policy, s, metric).mean, self.value(other, s, metric).mean)
            for s in sizes
        }
        tolerance = {
            s: SIMILAR_WITHIN * (1 if metric == "avp" else b) for s, (_, b) in pairs.items()
        }
        holds = all(abs(a - b) <= tolerance[s] for s, (a, b) in pairs.items())
        return holds, ", ".join(f"{a:.4g} and {b:.4g} at D={s}" for s, (a, b) in pairs.items())

    def avp_gap(self, printed: float) -> Finding:
        gaps = {
            size: self.value("greedy", size, "avp").mean - self.value("threshold", size, "avp").mean
            for size in self.sizes(low=50)
        }
        holds = all(abs(gap - printed) <= printed / 2 for gap in gaps.values())
        return holds, ", ".join(f"{100 * gap:.0f} points at D={size}" for size, gap in gaps.items())

    def gap_grows(self) -> Finding:
        sizes = self.sizes(low=30, at_least=2)
        gaps = [self.value("adra", s).mean - self.value("elliptical", s).mean for s in sizes]
        text = ", ".join(
            f"{round(gap, 1) + 0:.1f} slots at D={s}" for s, gap in zip(sizes, gaps, strict=True)
        )
        return gaps == sorted(gaps), f"a gap of {text}"

    def energy_kept(self) -> Finding:
        results = [self.study.result("elliptical", size) for size in self.study.sizes]
        spent = max(
            r.energy_per_delivery.mean * r.throughput.mean / r.config.n_devices for r in results
        )
        harvested = float(self.study.config.harvest_rates().mean())
        text = f"a device spends at most {spent:.3f} a slot, and harvests {harvested:g}"
        initial = self.study.config.battery_capacity / self.study.protocol.n_slots
        return spent <= (harvested + initial) * (1 + SIMILAR_WITHIN), text


def _percent(share: float) -> str:
    return f"{round(100 * share):d}%"


def _listed(sizes: list[int]) -> str:
    return ", ".join(map(str, sizes))
