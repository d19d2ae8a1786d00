"""The paper's claims against our measurements, as Markdown."""

from collections.abc import Iterable, Sequence

from baselines.paper import verdicts
from baselines.paper.findings import RANGE_WITHIN, SIMILAR_WITHIN, SMALLEST_GAIN, Measurements
from baselines.paper.readings import COARSE_THRESHOLD, UNCAPPED_ADRA
from baselines.paper.reproduction import Reproduction
from eh_aoi_env.report import UNSETTLED_MARK, network_line

_POLICIES = ("greedy", "threshold", "constant", "linear", "elliptical", "adra", "sticky", "agent")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _by_size(study: Reproduction, metric: str) -> str:
    cells = {
        (r.policy, r.config.n_devices): f"{r.metrics[metric]}{'' if r.settled else UNSETTLED_MARK}"
        for r in study.by_size
    }
    rows = [[str(size), *(cells.get((p, size), "") for p in _POLICIES)] for size in study.sizes]
    return f"### `{metric}`\n\n" + _table(["D", *_POLICIES], rows).replace("*", "\\*")


_MEANINGS = {
    verdicts.THEIR_FIGURE: "We measure the number that the paper prints.",
    verdicts.HOLDS: "A claim in words is true in our runs.",
    verdicts.FINER_SEARCH: "It fails only because our search finds a better policy.",
    verdicts.READING: "It fails as we first read it, and holds in another reading that we ran.",
    verdicts.TOO_FEW_RUNS: "The interval allows both answers.",
    verdicts.CONTRADICTED: "It fails, and no other search or reading that we ran makes it hold.",
}


def _readings(study: Reproduction) -> str:
    capped, uncapped = Measurements(study), Measurements(study, {"adra": UNCAPPED_ADRA})
    rows = []
    for size in study.sizes:
        row = [str(size)]
        for own in (capped, uncapped):
            row += [
                str(own.value("adra", size)),
                f"{round(100 * own.gain('elliptical', 'adra', size).mean)}%",
            ]
        rows.append([*row, str(capped.value(COARSE_THRESHOLD, size))])
    gain = "gain of `elliptical`"
    return _table(
        ["D", "ADRA, capped", gain, "ADRA, uncapped", gain, "`threshold` on a coarse grid"], rows
    )


def claims_markdown(study: Reproduction, claims: Sequence[verdicts.Claim]) -> str:
    rows = [[c.section, c.text, c.measured, f"**{c.verdict}**", c.reason] for c in claims]
    sections = [
        "# The paper's claims against our measurements",
        "`eh-aoi reproduce` writes this page. The paper is Giannini et al., arXiv:2502.08344. Its "
        "average age, `aaoi`, starts again when a stale packet is discarded, and `true_aoi` does "
        "not. `avp` is the share of packets that are discarded, D is the number of devices, and "
        "ADRA is the age-dependent random access that the paper compares with.",
        _table(["where", "claim", "measured", "verdict", "evidence"], rows),
        "## How a claim is judged",
        f"The network has {network_line(study.config, ['n_devices'])}. The runs are "
        f"{study.protocol}. The paper's policies and ADRA are tuned on `aaoi` at each D with the "
        f"same search, for runs of {study.tuned[0].n_slots:,} slots.",
        _table(["verdict", "meaning"], _MEANINGS.items()),
        f'A figure is matched, and two are "similar", within {SIMILAR_WITHIN:.0%}. A percentage is '
        f"matched within {100 * SIMILAR_WITHIN:.0f} points, and the end of a range over D within "
        f"{100 * RANGE_WITHIN:.0f}. A value of c holds if the best policy with it scores within "
        f'{SIMILAR_WITHIN:.0%} of our best. "Better" needs a paired 95% interval above 0, and '
        f'"not better" one that ends below a gain of {SMALLEST_GAIN:.0%}.',
        "## Two readings of ADRA",
        "The paper's `aaoi` resets an age at Δmax. We first give ADRA that same capped age and the "
        "same search. The paper's gains fit better with an ADRA whose age is not reset, set "
        "against its own capped figure. **That is our inference: the paper does not say so.** "
        "For this reading we take random access with p = min(4.43/D, 0.5), tune its threshold, and "
        "count its true age.",
        _readings(study),
        "## Measurements",
        "Means with 95% intervals; \\* marks runs that have not settled. `sticky` and `agent` "
        "are not in the paper.",
        *(_by_size(study, metric) for metric in ("aaoi", "true_aoi", "avp")),
    ]
    return "\n\n".join(sections) + "\n"
