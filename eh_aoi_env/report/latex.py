"""A table as LaTeX that fits a column or a page of an IEEE journal, with booktabs alone.

TeX is not at hand to measure, so widths are estimated, a little too large, for 8-point Times.
"""

import math
import re
from collections.abc import Iterator, Sequence

from eh_aoi_env.report.sheet import Column, Sheet, one_line
from eh_aoi_env.report.wrapping import lines_of

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SIGNS = "pm times geq leq approx to infty Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_MATHS = {
    **dict(zip("±×≥≤≈→∞ΓΔΘΛΞΠΣΦΨΩ", _SIGNS.split(), strict=True)),
    **{chr(0x3B1 + k): name for k, name in enumerate(_GREEK.split())},
}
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
    | {mark: f"$\\{name}$" for mark, name in _MATHS.items()}
    | {'"': '\\texttt{"}', "`": "\\`{}", "−": "$-$", "…": "\\dots{}", "ο": "$o$"}
)

_UNEVEN = re.compile(r"(−?[\d.]+) −([\d.]+)/\+([\d.]+)")  # its margins stand one above the other

# In points.
_COLUMN, _PAGE, _GAP, _TYPE = 248, 510, 6, 8
_ROOMY, _CRAMPED = 100, 56  # the widths down to which text is wrapped, in a column and on a page
_LINES_A_PAGE = 53  # of 59, beside the rules and the number of the table
_EMS = {
    **dict.fromkeys(" .,:;'!|fijlt/()[]-", 0.34),
    **dict.fromkeys("0123456789_*$#?aceghknopqrsuvxyz", 0.51),
    **dict.fromkeys("bd+=", 0.58),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZ±−×<>&w", 0.78),
}


def as_latex(text: str) -> str:
    return re.sub(r"-(?=-)|'(?=')", r"\g<0>{}", one_line(text).translate(_LATEX))


def as_prose(text: str) -> str:
    """Words as long as a file's name can break, since TeX would let them run into the margin."""
    return r"\allowbreak{}".join(map(as_latex, re.split(r"(?<=\S{16})(?=\w{3})", one_line(text))))


def _width(text: str) -> float:
    if uneven := _UNEVEN.fullmatch(text):
        return _width(uneven[1]) + 0.9 * _width(f"−{max(uneven[2], uneven[3], key=len)}")
    return _TYPE * sum(_EMS.get(sign, 1) for sign in text)


def _wrapped(text: str, width: float) -> list[str]:
    return [text] if _width(text) <= width else lines_of(text, width, _width)


def _narrower_and_narrower(columns: Sequence[Column], least: int) -> Iterator[list[float]]:
    """The columns' widths as they are, then with long titles wrapped, and then with text too."""
    cells = [max(map(_width, column.texts), default=0) for column in columns]
    titles = [_width(column.title) for column in columns]
    yield list(map(max, cells, titles))
    for most in range(_PAGE, least - 1, -2):
        yield [
            max(min(cell, most) if column.is_text else cell, min(title, _CRAMPED))
            for column, cell, title in zip(columns, cells, titles, strict=True)
        ]


def _fitting(columns: Sequence[Column], room: float, least: int) -> list[float] | None:
    """The widths with the least wrapping that fit the room, if any do."""
    room -= _GAP * (len(columns) - 1)
    return next((own for own in _narrower_and_narrower(columns, least) if sum(own) <= room), None)


def _side_by_side(columns: Sequence[Column]) -> list[list[Column]]:
    """As many as fit a page at a time, each time behind those that name the rows."""
    if _fitting(columns, _PAGE, _CRAMPED):
        return [list(columns)]
    names = [column for column in columns if column.stays]
    blocks = [list(names)]
    for column in (column for column in columns if not column.stays):
        if len(blocks[-1]) > len(names) and not _fitting([*blocks[-1], column], _PAGE, _ROOMY):
            blocks.append(list(names))
        blocks[-1].append(column)
    return blocks


def _line(text: str, is_bold: bool) -> str:
    if uneven := _UNEVEN.fullmatch(text):
        return f"{_line(uneven[1], is_bold)}$^{{+{uneven[3]}}}_{{-{uneven[2]}}}$"
    return rf"\textbf{{{as_latex(text)}}}" if is_bold else as_latex(text)


def _cell(lines: list[str], side: str, base: str, is_bold: bool = False) -> str:
    text = r"\\".join(_line(line, is_bold) for line in lines)
    if len(lines) == 1:
        return text
    return rf"\begin{{tabular}}[{base}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _tabulars(
    sheet: Sheet, columns: Sequence[Column], widths: Sequence[float], most_lines: float, fills: bool
) -> Iterator[tuple[list[str], float]]:
    """Each with the lines that it fills in print. A new one starts beyond `most_lines`."""
    sides = ["l" if column.is_text else "r" for column in columns]
    heads = [_wrapped(column.title, width) for column, width in zip(columns, widths, strict=True)]
    titles = (_cell(head, side, "b") for head, side in zip(heads, sides, strict=True))
    kind, spread = ("tabular*", r"\extracolsep{\fill}") if fills else ("tabular", "")
    begin = (
        rf"\begin{{{kind}}}" + r"{\linewidth}" * fills + f"{{@{{{spread}}}{''.join(sides)}@{{}}}}"
    )
    start = [begin, r"\toprule", " & ".join(titles) + r" \\", r"\midrule"]
    end = [r"\bottomrule", rf"\end{{{kind}}}"]
    body: list[str] = []
    filled: float = max(map(len, heads))
    for row, texts in enumerate(zip(*(column.texts for column in columns), strict=True)):
        cells = [_wrapped(text, width) for text, width in zip(texts, widths, strict=True)]
        height = max(map(len, cells)) + 0.6 * (row in sheet.breaks)
        if body and filled + height > most_lines:
            yield [*start, *body, *end], filled
            body, filled = [], max(map(len, heads))
        own = (
            _cell(lines, side, "t", row in column.best)
            for lines, side, column in zip(cells, sides, columns, strict=True)
        )
        body += [r"\midrule"] * bool(body and row in sheet.breaks) + [" & ".join(own) + r" \\"]
        filled += height
    yield [*start, *body, *end], filled


def _page_widths(columns: Sequence[Column]) -> list[float]:
    return _fitting(columns, _PAGE, _CRAMPED) or [*_narrower_and_narrower(columns, _CRAMPED)][-1]


def tabular(sheet: Sheet) -> str:
    [(lines, _)] = _tabulars(sheet, sheet.shown, _page_widths(sheet.shown), math.inf, fills=False)
    return "\n".join(lines) + "\n"


def floats(sheet: Sheet) -> str:
    """One column wide if that can be, and else two. What fills a page goes on in another float."""
    narrow = _fitting(sheet.shown, _COLUMN, _ROOMY)
    kind, room = ("table", _COLUMN) if narrow else ("table*", _PAGE)
    most_lines = _LINES_A_PAGE - len(_wrapped(sheet.caption.upper(), room))  # set in capitals
    parts = [
        part
        for block in _side_by_side(sheet.shown)
        for part in _tabulars(sheet, block, narrow or _page_widths(block), most_lines, fills=True)
    ]
    bodies, filled = [body for body, _ in parts], parts[-1][1]
    bodies[-1] += [r"\par\smallskip"] * bool(sheet.footnotes)
    for note in sheet.footnotes:
        height = len(_wrapped(note, room))
        if (filled := filled + height) > most_lines:
            bodies, filled = [*bodies, []], height
        bodies[-1].append(rf"{as_prose(note)}\par")
    caption = rf"\caption{{{as_prose(sheet.caption)}}}"
    caption += rf"\label{{{sheet.label}}}" * bool(sheet.label)
    lines = []
    for k, body in enumerate(bodies):
        lines += [
            rf"\begin{{{kind}}}",
            r"\addtocounter{table}{-1}\caption{Continued.}" if k else caption,
            r"\footnotesize\raggedright\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.3}",
            *body,
            rf"\end{{{kind}}}",
        ]
    return "\n".join(lines) + "\n"
