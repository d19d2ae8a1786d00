"""From what earlier versions of a format hold to what today's code expects."""

from typing import Any

Document = dict[str, Any]


def all_metrics(stored: Document) -> Document:
    """Version 1 of results knows no weights, so its weighted age is the true age."""
    return {"weighted_aoi": stored["true_aoi"]} | stored


def is_tuned_for_standard_runs(study_version: int | None) -> bool:
    """A sweep of version 1 goes on as it began, whatever its own runs are."""
    return study_version == 1


def as_released(described: Any) -> Any:
    """With each digest as releases up to 0.2.0 made it."""
    if isinstance(described, list | tuple):
        return [as_released(own) for own in described]
    if isinstance(described, dict):
        return {key: as_released(own) for key, own in described.items()}
    return getattr(described, "released", described)


def as_described_then(old: Document, new: Document, own_code: str, was_complete: bool) -> Document:
    """Where an older study cannot tell whether the code is the same, each point has to.

    One of version 1 knew a user's object by its pickle, and so not by its code. One of version 2
    knew the code, and `was_complete` says whether it missed nothing.
    """
    if old["version"] > 2:
        return new
    new = as_released(new)
    if old["version"] == 2 and was_complete:
        return new
    new.pop("code", None)
    new |= {"code": old["code"]} if "code" in old else {}
    if len(old.get("policies", ())) == len(new.get("policies", ())) > 0:
        new["policies"] = [
            [*now[:-1], then[-1]] if now[-1] == own_code else now
            for then, now in zip(old["policies"], new["policies"], strict=True)
        ]
    return new


def with_released_policy(recipe: Document, version: int) -> Document:
    """A recipe or a training run of version 1 has an MLP, unless it names another policy."""
    return ({"policy": "mlp"} if version == 1 else {}) | recipe


def is_since_corrected(key: str, point: Document, version: int) -> bool:
    """Up to version 2, a study's point counted a resent packet as another delivery, and `sat` and
    `max-weight` were too weak under arrivals. A benchmark's point has only its task's name."""
    config, (task, _, policy) = point.get("config", {}), key.partition(" ")
    has_arrivals = config.get("arrival_prob", 1) < 1 or "arrivals" in task or "mixed" in task
    is_mended = has_arrivals and policy.partition(" ")[0] in ("sat", "max-weight")
    return version <= 2 and bool(config.get("ack_loss") or is_mended)


def _with_ends(metrics: str) -> list[str]:
    return [f"{name}{end}" for name in metrics.split() for end in ("", "_low", "_high")]


_FIRST_COLUMNS = "policy scope n_devices battery_capacity tx_energy min_energy harvest_prob max_age"
_COLUMNS = [
    *_FIRST_COLUMNS.split(),
    *("harvest", "channel"),
    *_with_ends("aaoi true_aoi avp throughput collision_rate energy_per_delivery mean_battery"),
    *_with_ends("fairness worst_true_aoi"),
    *("aaoi_bound", "true_aoi_bound", "settled", "params", "n_slots", "n_runs", "warmup", "seed"),
    *("arrival_prob", "ack_loss", "mean_stay", "mean_absence", "weights", "listen_energy"),
    *_with_ends("peak_aoi weighted_aoi"),
    *("weighted_aoi_bound", "told", "tuned_objective", "tuned_n_slots", "tuned_warmup"),
]
_PLACES = {name: place for place, name in enumerate(_COLUMNS)}


def in_released_order(row: dict[str, Any]) -> dict[str, Any]:
    """The columns of a result keep their places, and newer ones come last."""
    return dict(
        sorted(row.items(), key=lambda own: _PLACES.get(own[0].partition(".")[0], len(_PLACES)))
    )
