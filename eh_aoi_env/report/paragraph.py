"""A paragraph of methods for a paper. It says only what the results record."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, flag
from eh_aoi_env.extensions import FIELDS
from eh_aoi_env.report.forms import Printable
from eh_aoi_env.report.frames import listed
from eh_aoi_env.report.latex import as_prose
from eh_aoi_env.report.leaderboard import Leaderboard
from eh_aoi_env.report.standings import in_words
from eh_aoi_env.report.tables import params_text, warnings_of, with_groups
from eh_aoi_env.study import Result, RunSettings

_TRACKS = {
    "told": "a policy may be tuned for each task or be told its network",
    "blind": "a policy has one set of parameters for all tasks",
}


def methods(results: Result | Iterable[Result] | Leaderboard, *, latex: bool = False) -> str:
    """A paragraph on the network, the runs, the seeds, the tuning and the version.

    It states only what the results record. With `latex` it is escaped for LaTeX.
    """
    own = results if isinstance(results, Leaderboard) else listed(results)
    if not own:
        raise InputError("there are no results to describe")
    if isinstance(own, Leaderboard):
        sentences = _benchmark(own)
    else:
        runs = _runs([result.protocol for result in own])
        sentences = [*_network(own), runs, *_policies(with_groups(own)), *_doubts(own)]
    text = " ".join(sentences)
    return as_prose(text) if flag("latex", latex) else Printable(text)


def _value(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        low, high = np.min(value).item(), np.max(value).item()
        return _value(low) if low == high else f"{_value(low)} to {_value(high)}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).lower() if isinstance(value, bool | None) else str(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:g}"


def _either(values: Iterable[Any]) -> str:
    own = list(values)
    are_numbers = all(isinstance(value, int | float) for value in own)
    return in_words(map(_value, sorted(own) if are_numbers else own), "or")


def _model(model: Any) -> str:
    settings = model.to_dict()
    name = settings.pop("model")
    own = (
        f"{key}: {len(value):,} values" if isinstance(value, list) else f"{key} = {_value(value)}"
        for key, value in settings.items()
        if value is not None
    )
    return f"{name} ({text})" if (text := ", ".join(own)) else name


def _network(results: Sequence[Result]) -> list[str]:
    configs = list(dict.fromkeys(result.config for result in results))

    def each(name: str) -> str:
        return _either(getattr(config, name) for config in configs)

    releases = [result.release for result in results if result.release]
    version = f" {in_words(releases)}" if releases else ""
    if len(releases) < len(results):
        version += f" (the version is not recorded{' for all results' * bool(releases)})"
    sentences = [
        f"We simulated {'a slotted network' if len(configs) == 1 else 'slotted networks'} of "
        f"D = {each('n_devices')} energy-harvesting devices with eh-aoi-env{version}.",
        f"A device has a battery of B = {each('battery_capacity')} energy units and harvests "
        f"η = {each('harvest_prob')} units a slot on average. A transmission costs "
        f"E = {_either(config.tx_energies() for config in configs)} and must leave "
        f"E_min = {each('min_energy')}, and a packet is discarded at an age of "
        f"Δmax = {each('max_age')} slots.",
        f"The harvest model is {_either(_model(config.harvest) for config in configs)}, and the "
        f"channel model is {_either(_model(config.channel) for config in configs)}.",
    ]
    names = dict.fromkeys(name for config in configs for name in config.extensions)
    labels = {name: FIELDS[name].label.replace("(", "in ").rstrip(")") for name in names}
    if added := [f"{name} = {each(name)} ({label})" for name, label in labels.items()]:
        sentences.append(f"Further settings are {in_words(added)}.")
    return sentences


def _runs(runs: Sequence[RunSettings]) -> str:
    def each(name: str) -> str:
        return _either(getattr(own, name) for own in runs)

    warmup = f"a warm-up of {each('warmup')} slots" if any(r.warmup for r in runs) else "no warm-up"
    seeds = _either(str(own.seed) for own in runs)
    played = f"{each('n_slots')} slots, from full batteries and with {warmup} (seed {seeds})"
    if all(own.n_runs == 1 for own in runs):
        return f"Each figure is from a single run of {played}, and has no interval."
    return (
        f"Each figure is the mean of {each('n_runs')} independent runs of {played}. Its 95% "
        "interval is Student's, widened on the side to which the runs are skewed."
    )


def _tuning(result: Result) -> str:
    if not (own := result.tuned_for):
        return ""
    warmup = f" after a warm-up of {own['warmup']:,}" if own["warmup"] else ""
    return f"{own['objective']} in runs of {own['n_slots']:,} slots{warmup}"


def _by_policy(results: Sequence[Result], what: Callable[[Result], str]) -> dict[str, list[str]]:
    """The different things that each policy's results say."""
    return {
        name: list(dict.fromkeys(what(result) for result in results if result.policy == name))
        for name in dict.fromkeys(result.policy for result in results)
    }


def _policies(results: Sequence[Result]) -> list[str]:
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, own in _by_policy([r for r in results if not r.groups], _tuning).items():
        alike.setdefault(tuple(own), []).append(name)
    untuned, sentences = alike.pop(("",), []), []
    for aims, names in alike.items():
        subject = "policy {} was" if len(names) == 1 else "policies {} were"
        sentences.append(
            f"The {subject.format(in_words(names))} {'at some points ' * ('' in aims)}tuned or "
            f"trained for the lowest {in_words(filter(None, aims), 'or')}."
        )
    if alike:
        sentences.append(
            "The package tunes and trains on other random numbers than it evaluates on."
        )
    if untuned:
        sentences.append(f"No tuning is recorded for {in_words(untuned)}.")
    params = _by_policy(results, params_text)
    if fixed := [f"{name} ({own[0]})" for name, own in params.items() if len(own) == 1 and own[0]]:
        sentences.append(f"We ran {in_words(fixed)}.")
    if varied := [name for name, own in params.items() if len(own) > 1]:
        sentences.append(f"The parameters of {in_words(varied)} differ from point to point.")
    if central := [result.policy for result in results if result.scope == "central"]:
        sentences.append(f"Under {in_words(central)}, a central scheduler decides for all devices.")
    return sentences


def _doubts(results: Sequence[Result]) -> list[str]:
    rows = with_groups(results)
    sentences = []
    if names := [row.policy for row in rows if not row.settled]:
        which = "Some" if any(row.settled and row.policy in names for row in rows) else "The"
        sentences.append(
            f"{which} figures of {in_words(names)} had not settled, so they hold only for runs "
            "of this length."
        )
    # A caveat ends in advice to the author, which is not for the paper's readers.
    return sentences + [f"Note that {own.rpartition('; ')[0]}." for own in warnings_of(results)]


def _benchmark(board: Leaderboard) -> list[str]:
    first = next(iter(board))
    tasks = first.suite.tasks()
    sizes = [task.config.n_devices for task in tasks]
    runs = tasks[0].runs
    sentences = [
        f"We used the benchmark of eh-aoi-env ({first.suite}), whose {len(tasks)} tasks are "
        f"networks of {_value(sizes)} energy-harvesting devices. On its {first.track} track, "
        f"{_TRACKS[first.track]}.",
        f"A task is {runs.n_runs} independent runs of "
        f"{_value([task.runs.n_slots for task in tasks])} slots from full batteries "
        f"(seed {runs.seed}).",
        "A policy's score is its mean true age over the task's lower bound, in the geometric mean "
        "of all tasks, with a 95% interval for this very suite.",
    ]
    for group in ("listening", "central"):
        if names := [score.policy for score in board if score.group == group]:
            sentences.append(f"The {group} group ({in_words(names)}) is ranked apart.")
    if failed := [score.policy for score in board if score.failures]:
        sentences.append(f"Where {in_words(failed)} failed, that counts as never sending.")
    return sentences
