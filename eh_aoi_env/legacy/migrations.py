"""From what earlier versions of a format hold to what today's code expects."""

from typing import Any

Document = dict[str, Any]


def all_metrics(stored: Document) -> Document:
    """Version 1 of results knows no weights, so its weighted age is the true age."""
    return {"weighted_aoi": stored["true_aoi"]} | stored


def is_tuned_for_standard_runs(study_version: int | None) -> bool:
    """A sweep of version 1 goes on as it began, whatever its own runs are."""
    return study_version == 1


def as_described_then(old: Document, new: Document, own_code: str) -> Document:
    """A study of version 1 knew a user's object by its pickle, and so not by its code."""
    if old["version"] > 1:
        return new
    new = {key: value for key, value in new.items() if key != "code"}
    if len(old.get("policies", ())) == len(new.get("policies", ())) > 0:
        pairs = zip(old["policies"], new["policies"], strict=True)
        new["policies"] = [[now[0], then[1]] if now[1] == own_code else now for then, now in pairs]
    return new


def with_released_policy(recipe: Document, version: int) -> Document:
    """A recipe or a training run of version 1 has an MLP, unless it names another policy."""
    return ({"policy": "mlp"} if version == 1 else {}) | recipe
