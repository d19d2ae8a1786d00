"""The paper's numbers and qualitative claims, each checked against a reproduction."""

from collections.abc import Callable
from dataclasses import dataclass

from baselines.paper.findings import Finding, Measurements
from baselines.paper.reproduction import Reproduction
from eh_aoi_env import NetworkConfig


@dataclass(frozen=True)
class Claim:
    section: str
    text: str
    measured: str
    verdict: str
    reason: str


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

_CLAIMS: list[tuple[str, str, Callable[[Measurements], Finding], str]] = [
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
        "With a fine search the gate alone settles into a schedule, which a coarse search or a "
        "short run misses.",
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
            holds, measured = check(Measurements(study))
        except LookupError:
            claims.append(Claim(section, text, "", "not measured", "The study lacks these sizes."))
            continue
        if not is_papers:
            claims.append(Claim(section, text, measured, "not judged", "Not the paper's network."))
        else:
            verdict = "holds" if holds else "does not hold"
            claims.append(Claim(section, text, measured, verdict, "" if holds else reason))
    return claims
