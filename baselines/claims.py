"""The paper's numbers and qualitative claims, each checked against a reproduction."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from baselines.reproduction import Reproduction
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.results import Estimate

SIMILAR_WITHIN = 0.02
_SMALLEST_AVP_GAP = 0.001

Finding = tuple[bool, str]


@dataclass(frozen=True)
class Claim:
    section: str
    text: str
    measured: str
    verdict: str
    reason: str


class _Measurements:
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
        return abs(slope / printed - 1) <= SIMILAR_WITHIN, f"c = {slope:g}"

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
            f"from {self.gains('elliptical', 'adra', [worst])} to {self.gains('elliptical', 'adra', [best])}",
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


_FAIR_ADRA = (
    "ADRA gets the same search here. With p = 1 it settles into a schedule in small networks, and "
    "in large ones both schemes meet ALOHA's throughput limit and the cap on age."
)
_FINE_SEARCH = (
    "A fine search finds the same narrow ridge for threshold, linear and elliptical: p is 1 at a "
    "nearly full battery, so the shape of p hardly matters. A coarse search misses it."
)
_FLAT_IN_C = "Where the gate passes only nearly full batteries, a wide range of c gives one policy."
_AVP_GAP = (
    "The gap peaks where the gate forms a schedule. In large networks most packets are discarded "
    "under either policy, and the gate is tuned on aaoi, not on avp."
)
_SAME_LIMIT = (
    "Where no schedule forms, any p that keeps the load near one attempt a slot does as well."
)
_RIVALS = ["constant", "linear"]

_CLAIMS: list[tuple[str, str, Callable[[_Measurements], Finding], str]] = [
    (
        "abstract",
        "The scheme is 24% to 90% better than ADRA.",
        lambda m: m.gain_over_adra(0.24, 0.9),
        _FAIR_ADRA,
    ),
    (
        "abstract",
        "It keeps within the energy constraints.",
        lambda m: m.energy_kept(),
        "The runs are too short for the harvest to reach its mean.",
    ),
    (
        "method",
        "At D=30 the best c is 2.0 for linear.",
        lambda m: m.slope("linear", 2.0),
        _FLAT_IN_C,
    ),
    (
        "method",
        "At D=30 the best c is 1.2 for elliptical.",
        lambda m: m.slope("elliptical", 1.2),
        _FLAT_IN_C,
    ),
    (
        "results",
        "The threshold alone beats no policy for D < 100.",
        lambda m: m.better("threshold", ["greedy"], m.sizes(high=99)),
        _SAME_LIMIT,
    ),
    (
        "results",
        "That gain is slight (read as under 20%).",
        lambda m: (
            all(m.gain("threshold", "greedy", s) < 0.2 for s in m.sizes(high=99)),
            m.gains("threshold", "greedy", m.sizes(high=99)),
        ),
        _FINE_SEARCH,
    ),
    (
        "results",
        "For large D the two have a similar aaoi.",
        lambda m: m.similar("threshold", "greedy", m.sizes(low=200)[-1:]),
        "The tuned gate still sheds load.",
    ),
    (
        "results",
        "The threshold's avp stays about 20% lower (read as 10 to 30 points, D ≥ 50).",
        lambda m: m.avp_gap(0.2),
        _AVP_GAP,
    ),
    (
        "results",
        "Elliptical has the lowest aaoi of the three functions for D < 80.",
        lambda m: m.better("elliptical", _RIVALS, m.sizes(high=79)),
        _FINE_SEARCH,
    ),
    (
        "results",
        "At D=50 constant has an aaoi of 68.50.",
        lambda m: m.figure("constant", 68.50),
        "The paper states no horizon and no search grid.",
    ),
    (
        "results",
        "At D=50 linear has an aaoi of 52.52.",
        lambda m: m.figure("linear", 52.52),
        _FINE_SEARCH,
    ),
    (
        "results",
        "At D=50 elliptical has an aaoi of 42.19.",
        lambda m: m.figure("elliptical", 42.19),
        "This figure falls with the horizon, which the paper does not state.",
    ),
    (
        "results",
        "At D=50 elliptical is 38% better than constant.",
        lambda m: m.gain_over_constant(0.38),
        "The gain grows with the horizon, which the paper does not state.",
    ),
    (
        "results",
        "For D ≥ 80 elliptical and linear have a similar aaoi.",
        lambda m: m.similar("elliptical", "linear", m.sizes(low=80)),
        "Near the size at which schedules stop forming, small differences in p matter.",
    ),
    (
        "results",
        "For D ≥ 80 elliptical beats constant.",
        lambda m: m.better("elliptical", ["constant"], m.sizes(low=80)),
        _SAME_LIMIT,
    ),
    (
        "results",
        "For D ≥ 80 linear beats constant.",
        lambda m: m.better("linear", ["constant"], m.sizes(low=80)),
        _SAME_LIMIT,
    ),
    (
        "results",
        "Elliptical has the lowest avp of the three for D < 80.",
        lambda m: m.better("elliptical", _RIVALS, m.sizes(high=79), "avp"),
        "Linear finds the same schedule, and in small networks avp is near 0 for all three.",
    ),
    (
        "results",
        "For D ≥ 80 elliptical and linear have a similar avp.",
        lambda m: m.similar("elliptical", "linear", m.sizes(low=80), "avp"),
        "Both are tuned on aaoi, and points with nearly equal aaoi differ in avp.",
    ),
    (
        "results",
        "Elliptical has a lower aaoi than ADRA.",
        lambda m: m.better("elliptical", ["adra"], m.sizes()),
        _FAIR_ADRA,
    ),
    (
        "results",
        "The scheme scales better: its curve and ADRA's grow apart with D.",
        lambda m: m.gap_grows(),
        _FAIR_ADRA,
    ),
    (
        "conclusion",
        "A p that varies with the battery improves on the threshold alone.",
        lambda m: m.better("elliptical", ["threshold"], m.sizes()),
        _FINE_SEARCH,
    ),
    (
        "conclusion",
        "The gain over ADRA reaches 60%.",
        lambda m: m.gain_over_adra(None, 0.6),
        _FAIR_ADRA,
    ),
]


def check_claims(study: Reproduction) -> list[Claim]:
    is_papers = study.config == NetworkConfig(study.config.n_devices)
    claims = []
    for section, text, check, reason in _CLAIMS:
        try:
            holds, measured = check(_Measurements(study))
        except LookupError:
            claims.append(Claim(section, text, "", "not measured", "The study lacks these sizes."))
            continue
        if not is_papers:
            claims.append(Claim(section, text, measured, "not judged", "Not the paper's network."))
        else:
            verdict = "holds" if holds else "does not hold"
            claims.append(Claim(section, text, measured, verdict, "" if holds else reason))
    return claims
