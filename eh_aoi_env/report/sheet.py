"""What a table holds, whatever form it is given in."""

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from eh_aoi_env.checks import InputError, known_keys, shown
from eh_aoi_env.study import HEADLINE_METRICS, Estimate

Cell = str | Estimate

_BOLD_NOTE = "Bold marks the best mean {}, and those whose intervals overlap with its interval."


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def fitted(estimate: Estimate) -> str:
    """With the digits that its interval supports: two of the margin if it starts with 1 or 2."""
    margin = (estimate.high - estimate.low) / 2
    if math.isinf(estimate.mean):
        return "∞"
    if not margin > 0:
        return str(estimate).replace("-", "−")
    decimals = min(-math.floor(math.log10(margin / 3)), 4)
    return estimate._with_margins(decimals).replace("-", "−")


def checked_choice(kind: str, chosen: Iterable[str], known: Iterable[str]) -> list[str]:
    """One name or several, each of them known, and each once."""
    is_several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    names = list(chosen) if is_several else [chosen]
    if not names:
        raise InputError(f"choose at least one {kind} of {', '.join(known)}")
    known_keys(kind, names, known)
    return list(dict.fromkeys(names))  # type: ignore[arg-type]


def checked_names(
    kind: str, names: Mapping[str, str] | None, known: Iterable[str]
) -> Mapping[str, str]:
    names = {} if names is None else names
    if not (isinstance(names, Mapping) and all(isinstance(n, str) and n for n in names.values())):
        raise InputError(f"names must map each {kind} to its new name, not {shown(names)}")
    known_keys(kind, names, known)
    return names


def check_companions(metrics: Sequence[str]) -> None:
    if "aaoi" in metrics and (missing := [m for m in HEADLINE_METRICS if m not in metrics]):
        raise InputError(
            "aaoi can be gamed by discarding packets, so it is shown only with true_aoi and avp; "
            f"add {' and '.join(missing)}, or leave aaoi out"
        )


@dataclass(frozen=True)
class Column:
    key: str  # by which it is chosen
    title: str
    cells: Sequence[Cell]
    is_text: bool = False
    stays: bool = False  # a row would be misread without it
    is_shown: bool = True
    best: frozenset[int] = frozenset()  # rows
    meaning: str = ""  # goes on from the title

    @functools.cached_property
    def texts(self) -> list[str]:
        return [fitted(cell) if isinstance(cell, Estimate) else cell for cell in self.cells]


@dataclass(frozen=True)
class Sheet:
    columns: Sequence[Column]
    heading: str = ""
    notes: Sequence[str] = ()
    findings: Sequence[str] = ()  # for the screen: a paper draws its own conclusions
    breaks: frozenset[int] = frozenset()  # the rows that start a new part
    contest: str = ""  # among which rows a figure is the best
    label: str = ""
    preface: str = ""  # above the table on a screen, but too long for a caption

    @property
    def shown(self) -> list[Column]:
        return [column for column in self.columns if column.is_shown]

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def caption(self) -> str:
        lines = filter(None, self.heading.splitlines())
        return " ".join(line + "." * (line[-1] not in ".?!") for line in lines)

    @property
    def legend(self) -> str:
        meanings = "; ".join(f"{own.title} {own.meaning}" for own in self.shown if own.meaning)
        return meanings and f"Here {meanings}."

    @property
    def footnotes(self) -> list[str]:
        """For the forms that have bold type."""
        bold = _BOLD_NOTE.format(self.contest) * any(own.best for own in self.shown)
        return list(
            filter(None, [one_line(self.preface), f"{self.legend} {bold}".strip(), *self.notes])
        )

    def edited(
        self,
        columns: Iterable[str] | None,
        names: Mapping[str, str] | None,
        caption: str | None,
        label: str | None,
    ) -> Self:
        known = list(dict.fromkeys(column.key for column in self.columns))
        own, names = list(self.columns), checked_names("column", names, known)
        if columns is not None:
            keys = checked_choice("column", columns, known)
            check_companions(keys)
            keys = [*(c.key for c in own if c.stays and c.key not in keys), *keys]
            own = [replace(column, is_shown=column.key in keys) for column in own]
            own.sort(key=lambda column: keys.index(column.key) if column.is_shown else len(keys))
        if not isinstance(caption, str | None):
            raise InputError(f"caption must be text, not {shown(caption)}")
        if label is not None and not (
            isinstance(label, str) and re.fullmatch(r"[\w:./+-]+", label, re.ASCII)
        ):
            raise InputError(
                f"label must be letters, digits and any of : . _ / + -, as in tab:ages, "
                f"not {shown(label)}"
            )
        return replace(
            self,
            columns=[replace(column, title=names.get(column.key, column.title)) for column in own],
            heading=self.heading if caption is None else caption,
            label=label or self.label,
        )
