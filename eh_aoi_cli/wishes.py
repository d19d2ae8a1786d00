"""What the flags for a paper ask of a table, in a form that can be stored with the results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from eh_aoi_cli.options import TableOptions
from eh_aoi_cli.parsing import pairs_of
from eh_aoi_env.checks import known_keys
from eh_aoi_env.report import Table, text_table
from eh_aoi_env.report.selection import new_names


@dataclass(frozen=True)
class Wishes:
    columns: list[str] | None = None
    policies: list[str] | None = None
    names: Mapping[str, str] = field(default_factory=dict)  # of policies and columns alike
    caption: str | None = None
    label: str | None = None

    @classmethod
    def of(cls, options: TableOptions, policies: list[str] | None = None) -> Self:
        text = options.columns
        columns = None if text is None else [name.strip() for name in text.split(",")]
        names = pairs_of("--rename", options.rename)
        return cls(columns, policies or None, names, options.caption, options.label)

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in (None, {})}

    def on_top_of(self, stored: Mapping[str, Any]) -> Self:
        names = {**stored.get("names", {}), **self.names}
        return type(self)(**{**stored, **self.stored(), "names": names})

    def names_of(self, known: Iterable[str]) -> dict[str, str]:
        return {old: self.names[old] for old in known if old in self.names}

    def edited(self, table: Table, policies: Iterable[str]) -> Table:
        """`policies` are all that the results have, under their old names."""
        keys = [column.key for column in table._sheet.columns]
        known_keys("policy or column", self.names, dict.fromkeys([*policies, *keys]))
        names = self.names_of(keys)
        return table.edited(self.columns, names=names, caption=self.caption, label=self.label)

    def check(self, columns: Sequence[str], policies: Sequence[str]) -> None:
        """Before there are results."""
        new_names(policies, self.policies, self.names_of(policies))
        self.edited(text_table(columns, [], 0), policies)
