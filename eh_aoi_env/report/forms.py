"""A table that is its own plain text, and also comes as Markdown, LaTeX and HTML."""

import html
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from eh_aoi_env.checks import one_of
from eh_aoi_env.files import storage
from eh_aoi_env.files.spelling import printable
from eh_aoi_env.study import Estimate

Cell = str | Estimate

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # after \\ they would be read as its options
    | {
        mark: f"\\text{name}{{}}"
        for mark, name in (
            ("\\", "backslash"),
            ("~", "asciitilde"),
            ("^", "asciicircum"),
            ("<", "less"),
            (">", "greater"),
            ("|", "bar"),
        )
    }
    | {'"': '\\texttt{"}', "`": "\\`{}", "−": "$-$", "…": "\\dots{}"}
    | {
        mark: f"$\\{name}$"
        for mark, name in zip(
            "±×≥≤∞Δ", ("pm", "times", "geq", "leq", "infty", "Delta"), strict=True
        )
    }
    | {chr(0x3B1 + k): f"$\\{name}$" for k, name in enumerate(_GREEK.split())}
    | {"π": "$\\pi$", "ρ": "$\\rho$", "σ": "$\\sigma$", "τ": "$\\tau$"}
)


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def as_latex(text: str) -> str:
    return re.sub(r"-(?=-)|'(?=')", r"\g<0>{}", one_line(text).translate(_LATEX))


def as_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[#+-]", r"\\\g<0>", one_line(text))


def fitted(estimate: Estimate) -> str:
    """With the digits that its interval supports: two of the margin if it starts with 1 or 2."""
    margin = (estimate.high - estimate.low) / 2
    if math.isinf(estimate.mean):
        return "∞"
    if not margin > 0:
        return str(estimate)
    decimals = min(-math.floor(math.log10(margin / 3)), 4)
    return estimate._with_margins(decimals).replace("-", "−")


class _Markup(str):
    """Keeps its signs for files, and can be printed on any console."""

    def __str__(self) -> str:
        return printable(self[:])


class Table(str):
    """A table as plain text, which `markdown`, `latex` and `save` give in other forms.

    A notebook shows it as HTML. Names stay text in every form. The plain text spells out the signs
    that the console lacks.
    """

    _header: list[str]
    _rows: list[list[Cell]]
    _text_columns: int
    _heading: str
    _notes: list[str]

    def __new__(
        cls,
        header: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        text_columns: int,
        heading: str = "",
        notes: Iterable[str] = (),
    ) -> Self:
        rows, notes = [list(row) for row in rows], list(notes)
        text = _plain(header, rows, text_columns, heading, notes, printable)
        table = super().__new__(cls, text)
        table._header, table._rows, table._text_columns = list(header), rows, text_columns
        table._heading, table._notes = heading, notes
        return table

    def __getnewargs__(self) -> Any:
        return self._header, self._rows, self._text_columns, self._heading, self._notes

    def _lines(self) -> list[list[str]]:
        rows = [[fitted(c) if isinstance(c, Estimate) else c for c in row] for row in self._rows]
        return [self._header, *rows]

    def _caption(self) -> str:
        return " ".join(line.rstrip(".") + "." for line in self._heading.splitlines())

    def markdown(self) -> str:
        """With digits that fit each interval."""
        head, *rows = (f"| {' | '.join(map(as_markdown, line))} |" for line in self._lines())
        rule = "|" + "".join(
            "---|" if k < self._text_columns else "--:|" for k in range(len(self._header))
        )
        parts = (
            as_markdown(self._caption()),
            "\n".join([head, rule, *rows]),
            *map(as_markdown, self._notes),
        )
        return _Markup("\n\n".join(filter(None, parts)) + "\n")

    def latex(self, caption: bool = True) -> str:
        """For `\\usepackage{booktabs}`: a float with a caption, or without one just the tabular."""
        head, *rows = (" & ".join(map(as_latex, line)) + r" \\" for line in self._lines())
        columns = ("l" * self._text_columns).ljust(len(self._header), "r")
        lines = [
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            r"\toprule",
            head,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        if caption:
            words = as_latex(" ".join([self._caption(), *self._notes]).strip())
            start = [
                r"\begin{table*}",
                r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
                rf"\caption{{{words}}}",
            ]
            lines = [*start, *lines, r"\end{table*}"]
        return "\n".join(lines) + "\n"

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            sides = ("left" if k < self._text_columns else "right" for k in range(len(cells)))
            own = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(own)}</tr>"

        head, *rows = self._lines()
        body = "".join(row(cells, "td") for cells in rows)
        above, *below = (f"<p>{html.escape(text)}</p>" for text in (self._caption(), *self._notes))
        table = f"<table><thead>{row(head, 'th')}</thead><tbody>{body}</tbody></table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{above}{table}{"".join(below)}</div>'

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """In the form that the file's ending names: .tex, .md, .html or .txt."""
        forms = {
            ".tex": self.latex,
            ".md": self.markdown,
            ".html": self._repr_html_,
            ".txt": lambda: _plain(*self.__getnewargs__()) + "\n",
        }
        form: Any = forms[one_of("kind of table file", Path(path).suffix.lower(), forms)]
        storage.write_file(path, form(), overwrite=overwrite)


def _plain(
    header: Sequence[str],
    rows: list[list[Cell]],
    text_columns: int,
    heading: str,
    notes: list[str],
    spell: Callable[[str], str] = str,
) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        table.add_column(
            Text(spell(one_line(name))), justify="left" if position < text_columns else "right"
        )
    for row in rows:
        table.add_row(*(Text(spell(one_line(str(cell)))) for cell in row))
    text = io.StringIO()
    Console(file=text, width=10_000, color_system=None, force_jupyter=False).print(table)
    parts = (heading, text.getvalue().rstrip("\n"), "\n".join(notes))
    return spell("\n\n".join(filter(None, parts)))
