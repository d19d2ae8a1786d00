"""The paper's claims against our measurements, as Markdown."""

from collections.abc import Iterable, Sequence

from baselines.paper.claims import Claim
from baselines.paper.findings import SIMILAR_WITHIN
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


def claims_markdown(study: Reproduction, claims: Sequence[Claim]) -> str:
    rows = [[c.section, c.text, c.measured, f"**{c.verdict}**", c.reason] for c in claims]
    sections = [
        "# The paper's claims against our measurements",
        "`eh-aoi reproduce` writes this page. The paper is Giannini et al., arXiv:2502.08344.",
        f"Network: {network_line(study.config, ['n_devices'])}. Runs: {study.protocol}. "
        "The paper's policies and ADRA are tuned on `aaoi` at each D with the same search. "
        f'A figure holds, and two are "similar", within {SIMILAR_WITHIN:.0%}; a percentage holds '
        f"within {100 * SIMILAR_WITHIN:.0f} points, and a value of c if ours rounds to it; "
        '"better" means disjoint 95% intervals.',
        _table(["where", "claim", "measured", "verdict", "likely reason"], rows),
        "## Measurements",
        "Mean ± 95% interval; \\* marks runs that have not settled. `sticky` and `agent` are not "
        "in the paper.",
        *(_by_size(study, metric) for metric in ("aaoi", "true_aoi", "avp")),
    ]
    return "\n\n".join(sections) + "\n"
