"""A table that is its own plain text, and also comes as Markdown, LaTeX and HTML."""

import html
import io
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.files import storage
from eh_aoi_env.files.spelling import printable
from eh_aoi_env.report import latex
from eh_aoi_env.report.sheet import Cell, Column, Sheet, one_line

_PROSE_WIDTH = 100


def as_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[#+-]", r"\\\g<0>", one_line(text))


class Printable(str):
    """Keeps its signs for files, and can be printed on any console."""

    def __str__(self) -> str:
        return printable(self[:])


class Table(str):
    """A table as plain text, which `markdown`, `latex` and `save` give in other forms.

    A notebook shows it as HTML. Names stay text in every form. The plain text spells out the signs
    that the console lacks.
    """

    _sheet: Sheet

    def __new__(
        cls,
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        text_columns: int,
        heading: str = "",
        notes: Iterable[str] = (),
    ) -> Self:
        rows = [[*row, *[""] * (len(header) - len(row))] for row in rows]
        columns = [
            Column(name, name, [row[k] for row in rows], k < text_columns, stays=k == 0)
            for k, name in enumerate(header)
        ]
        return cls._of(Sheet(columns, heading, list(notes)))

    @classmethod
    def _of(cls, sheet: Sheet) -> Self:
        table = super().__new__(cls, _plain(sheet, printable))
        table._sheet = sheet
        return table

    def __reduce__(self) -> Any:
        return self._of, (self._sheet,)

    def edited(
        self,
        columns: Iterable[str] | None = None,
        *,
        names: Mapping[str, str] | None = None,
        caption: str | None = None,
        label: str | None = None,
    ) -> Self:
        """A copy with your own choices.

        Args:
            columns: Those to show, in this order. A comparison and a sweep also offer every metric
                and `params`. The columns that tell the rows apart stay, and `aaoi` needs
                `true_aoi` and `avp`.
            names: New titles, as in `{"true_aoi": "True age"}`.
            caption: Text to stand in place of the network and the runs.
            label: For LaTeX's `\\ref`.
        """
        return self._of(self._sheet.edited(columns, names, caption, label))

    def _rows(self, escaped: Callable[[str], str], bold: str) -> list[Sequence[str]]:
        """The titles, and then each row."""
        columns = (
            [
                bold.format(escaped(text)) if row in column.best else escaped(text)
                for row, text in enumerate([column.title, *column.texts], -1)
            ]
            for column in self._sheet.shown
        )
        return list(zip(*columns, strict=True))

    def markdown(self) -> str:
        """With digits that fit each interval, and the best figures in bold."""
        sheet = self._sheet
        head, *rows = (f"| {' | '.join(row)} |" for row in self._rows(as_markdown, "**{}**"))
        rule = "|" + "".join("---|" if column.is_text else "--:|" for column in sheet.shown)
        parts = (
            as_markdown(sheet.caption),
            "\n".join([head, rule, *rows]),
            *map(as_markdown, sheet.footnotes),
        )
        return Printable("\n\n".join(filter(None, parts)) + "\n")

    def latex(self, caption: bool = True) -> str:
        """For `\\usepackage{booktabs}`: a float with a caption, or without one just the tabular."""
        if caption and isinstance(caption, str):
            raise InputError(f"set a caption with table.edited(caption={shown(caption)}).latex()")
        return latex.floats(self._sheet) if caption else latex.tabular(self._sheet)

    def _repr_html_(self) -> str:
        sheet = self._sheet
        sides = ["left" if column.is_text else "right" for column in sheet.shown]

        def row(cells: Sequence[str], tag: str, is_break: bool = False) -> str:
            rule = ";border-top:1px solid" * is_break
            own = (
                f'<{tag} style="text-align:{side}{rule}">{cell}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(own)}</tr>"

        head, *rows = self._rows(html.escape, "<strong>{}</strong>")
        body = "".join(row(cells, "td", k in sheet.breaks) for k, cells in enumerate(rows))
        texts = (sheet.caption, *sheet.findings, *sheet.footnotes)
        above, *below = (f"<p>{html.escape(text)}</p>" for text in texts)
        table = f"<table><thead>{row(head, 'th')}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{above}{table}{"".join(below)}</div>'

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """In the form that the file's ending names: .tex, .md, .html or .txt."""
        forms = {
            ".tex": self.latex,
            ".md": self.markdown,
            ".html": self._repr_html_,
            ".txt": lambda: _plain(self._sheet) + "\n",
        }
        form: Any = forms[one_of("kind of table file", Path(path).suffix.lower(), forms)]
        storage.write_file(path, form(), overwrite=overwrite)


def _plain(sheet: Sheet, spell: Callable[[str], str] = str) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in sheet.shown:
        side: Any = "left" if column.is_text else "right"
        table.add_column(Text(spell(one_line(column.title))), justify=side)
    for k, row in enumerate(zip(*(column.cells for column in sheet.shown), strict=True)):
        cells = (Text(spell(one_line(str(cell)))) for cell in row)
        table.add_row(*cells, end_section=k + 1 in sheet.breaks)
    text = io.StringIO()
    Console(file=text, width=10_000, color_system=None, force_jupyter=False).print(table)
    lines = "\n".join(line.rstrip() for line in text.getvalue().splitlines())
    prose = (
        textwrap.fill(own, _PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)
        for own in (sheet.legend, *sheet.findings, *sheet.notes)
    )
    parts = (sheet.preface, sheet.heading, lines, "\n".join(filter(None, prose)))
    return spell("\n\n".join(filter(None, parts)))
