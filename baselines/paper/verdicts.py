"""From findings to verdicts. A reason is given only if the same runs bear it out."""

from collections.abc import Callable
from dataclasses import dataclass

from baselines.paper.findings import SIMILAR_WITHIN, Finding, Measurements, is_gain
from baselines.paper.readings import COARSE_THRESHOLD, UNCAPPED_ADRA
from baselines.paper.reproduction import Reproduction

HOLDS, THEIR_FIGURE = "holds", "we get their figure"
FINER_SEARCH, READING = "a finer search does better", "depends on a reading"
TOO_FEW_RUNS, CONTRADICTED = "too few runs to say", "contradicted"
PRINTED_LINEAR = 52.52

Check = Callable[[Measurements], Finding]
Explanation = Callable[[Reproduction, Check], tuple[str, str] | None]
"""For a claim that fails: another verdict and its evidence, or None if the runs support neither."""


@dataclass(frozen=True)
class Claim:
    section: str
    text: str
    measured: str
    verdict: str
    reason: str


def uncapped_adra(study: Reproduction, check: Check) -> tuple[str, str] | None:
    other = check(Measurements(study, {"adra": UNCAPPED_ADRA}))
    evidence = f"Against ADRA on the uncapped age, which is our inference: {other.measured}."
    return {True: (READING, evidence), None: (TOO_FEW_RUNS, evidence)}.get(other.answer)


def coarse_search(study: Reproduction, check: Check) -> tuple[str, str] | None:
    other, own = check(Measurements(study, {"threshold": COARSE_THRESHOLD})), Measurements(study)
    is_finer = any(is_gain(own.gain("threshold", COARSE_THRESHOLD, s)) for s in own.sizes())
    evidence = f"With the threshold's α and τ in steps of 0.1: {other.measured}."
    return (FINER_SEARCH, evidence) if other.answer and is_finer else None


def better_linear(without_linear: Check | None = None) -> Explanation:
    """Our `linear` beats the paper's own, and the claim holds against its other rivals."""

    def explain(study: Reproduction, check: Check) -> tuple[str, str] | None:
        own = Measurements(study)
        ours = own.value("linear", 50)
        if not ours.high < PRINTED_LINEAR * (1 - SIMILAR_WITHIN):
            return None
        evidence = f"Our linear has {ours} at D=50, where the paper's has {PRINTED_LINEAR}."
        if without_linear is None:
            return FINER_SEARCH, evidence
        rest = without_linear(own)
        evidence += f" Against constant alone: {rest.measured}."
        return (FINER_SEARCH, evidence) if rest.answer else None

    return explain


def read_as(reading: str, other_check: Check) -> Explanation:
    def explain(study: Reproduction, check: Check) -> tuple[str, str] | None:
        other = other_check(Measurements(study))
        return (READING, f"Read as {reading}: {other.measured}.") if other.answer else None

    return explain


@dataclass(frozen=True)
class Statement:
    section: str
    text: str
    check: Check
    explanations: tuple[Explanation, ...] = ()
    confirmed: str = HOLDS

    def judged(self, study: Reproduction, is_papers_network: bool) -> Claim:
        measured = ""
        try:
            answer, measured = self.check(Measurements(study))
            if not is_papers_network:
                verdict = "not judged", "This is not the paper's network."
            elif answer is False:
                found = (explain(study, self.check) for explain in self.explanations)
                verdict = next(filter(None, found), (CONTRADICTED, ""))
            else:
                verdict = self.confirmed if answer else TOO_FEW_RUNS, ""
        except LookupError:
            verdict = "not measured", "The study lacks sizes that this needs."
        return Claim(self.section, self.text, measured, *verdict)
