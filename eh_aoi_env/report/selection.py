"""Some of the policies, under the names that a paper gives them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import overload

from eh_aoi_env.checks import InputError
from eh_aoi_env.report.leaderboard import Leaderboard
from eh_aoi_env.report.results import Results
from eh_aoi_env.report.sheet import checked_choice, checked_names
from eh_aoi_env.report.tables import grid_value
from eh_aoi_env.study import Result

__all__ = ["new_names"]


def new_names(
    known: Iterable[str], policies: Iterable[str] | None, names: Mapping[str, str] | None
) -> dict[str, str]:
    """The name that each chosen policy is to have."""
    known = list(dict.fromkeys(known))
    chosen = known if policies is None else checked_choice("policy", policies, known)
    names = checked_names("policy", names, known)
    new = {old: names.get(old, old) for old in chosen}
    for name in new.values():
        if len(twins := [old for old in new if new[old] == name]) > 1:
            raise InputError(f"{' and '.join(twins)} would both be named {name!r}; rename one")
    return new


@overload
def select(
    results: Leaderboard,
    policies: Iterable[str] | None = None,
    *,
    names: Mapping[str, str] | None = None,
) -> Leaderboard: ...
@overload
def select(
    results: Result | Iterable[Result],
    policies: Iterable[str] | None = None,
    *,
    names: Mapping[str, str] | None = None,
) -> Results: ...
def select(
    results: Result | Iterable[Result] | Leaderboard,
    policies: Iterable[str] | None = None,
    *,
    names: Mapping[str, str] | None = None,
) -> Results | Leaderboard:
    """Copies of some policies' results or scores, for tables, figures and `methods`.

    Args:
        results: Any results, or a leaderboard.
        policies: Those to keep, by their present names. The default is all.
        names: New names, as in `{"sticky": "Ours"}`.
    """
    if isinstance(results, Leaderboard):
        new = new_names((score.policy for score in results), policies, names)
        return Leaderboard(replace(s, policy=new[s.policy]) for s in results if s.policy in new)
    own = Results(results)
    new = new_names((result.policy for result in own), policies, names)
    chosen = [result for result in own if result.policy in new]
    keys = None
    if own._keys is not None:  # a key can be a parameter that no policy left has, or be aloha.p
        used = (
            k for k in own._keys if any(grid_value(r, r.to_row(), k) is not None for r in chosen)
        )
        parts = (key.rpartition(".") for key in used)
        keys = [new.get(owner, owner) + dot + name for owner, dot, name in parts]
    return Results((replace(result, policy=new[result.policy]) for result in chosen), keys)
