"""Tables and sections as LaTeX that pdflatex compiles, alone or within a paper. Names stay text."""

import unicodedata
from collections.abc import Iterator, Sequence

from cpdbench.report.caveats import interruption
from cpdbench.report.pages.markdown import SIGNATURE
from cpdbench.report.pages.sections import sections
from cpdbench.report.pages.table import Table
from cpdbench.report.report import Report

ROWS_ON_A_PAGE = 30
WIDEST = 70  # characters that fit a line
MOST_FLOATS = 8  # between page breaks; LaTeX stops when too many wait for their place

_OPENING = rf"""% {SIGNATURE}. Compile it with pdflatex, or \input it in a paper that uses booktabs.
\makeatletter
\ifx\@nodocument\relax\else
  \documentclass{{article}}
  \usepackage[margin=2cm]{{geometry}}
  \usepackage{{booktabs, graphicx}}
  \def\cpdbenchend{{\end{{document}}}}
  \begin{{document}}
\fi
\makeatother
\providecommand{{\resizebox}}[3]{{#3}}"""
_CLOSING = r"\csname cpdbenchend\endcsname"

_TEXT_COMMANDS = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "|": "textbar", "<": "textless",
    ">": "textgreater", "`": "textasciigrave", "°": "textdegree", "…": "dots", "ß": "ss", "æ": "ae",
    "Æ": "AE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "\N{EN DASH}": "textendash",
    "\N{EM DASH}": "textemdash",
}  # fmt: skip
_MATHS = {
    "±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "→": r"\rightarrow", "∞": r"\infty",
    "²": "^2", "³": "^3", "\N{MULTIPLICATION SIGN}": r"\times", "\N{MINUS SIGN}": "-",
    "\N{MICRO SIGN}": r"\mu",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"  # the others look Latin
for _offset, _name in enumerate(_GREEK.split()):
    _letter = chr(ord("\N{GREEK SMALL LETTER ALPHA}") + _offset)
    _MATHS[_letter] = "o" if _name == "-" else f"\\{_name}"
    if _name.title() in _GREEK_CAPITALS.split():
        _MATHS[_letter.upper()] = f"\\{_name.title()}"
_ESCAPES = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # which would belong to a row's end
    | {character: f"\\{command}{{}}" for character, command in _TEXT_COMMANDS.items()}
    | {character: f"${formula}$" for character, formula in _MATHS.items()}
    | {"\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
_COMBINING_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING_MARKS, "`'^~=u.\"rHvc", strict=True))  # the command for each


def latex_text(text: str) -> str:
    characters = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(map(_character, characters)).replace("--", "-{}-")


def _character(character: str) -> str:
    """Spell one character. One that pdflatex's own fonts lack is written as its code point."""
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def latex_tables(table: Table) -> Iterator[str]:
    """A long table goes on in further floats under the same number, which needs no other package."""
    title = latex_text(table.title.rstrip("?"))
    for first in range(0, max(len(table.rows), 1), ROWS_ON_A_PAGE):
        lines = [r"\begin{table}[htp]", r"\centering"]
        if first:
            lines += [r"\addtocounter{table}{-1}", rf"\caption[]{{{title}, continued.}}"]
        else:
            lines.append(rf"\caption{{{title}.}}")
        lines += _tabular(table, table.rows[first : first + ROWS_ON_A_PAGE])
        if not first and (notes := latex_text(" ".join([*table.explanations(), *table.notes]))):
            lines.append(rf"\par\smallskip\raggedright\footnotesize {notes}")
        yield "\n".join([*lines, r"\end{table}"])


def _tabular(table: Table, rows: list[list[str]]) -> list[str]:
    def line(cells: Sequence[str]) -> str:
        first, *rest = map(latex_text, cells)
        if cells[0] in table.highlighted:
            first = rf"\textbf{{{first}}}"
        return " & ".join([first, *rest]) + r" \\"

    columns = "l" * table.names + "r" * (len(table.header) - table.names)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(table.header), r"\midrule"]
    lines += [*map(line, rows), r"\bottomrule", r"\end{tabular}"]
    width = sum(max(map(len, column)) + 2 for column in zip(table.header, *rows, strict=False))
    if width > 1.35 * WIDEST:
        return [r"\resizebox{\linewidth}{!}{%", *lines, "}"]
    return [r"{\small", *lines, "}"] if width > WIDEST else lines


def latex(reports: Sequence[Report]) -> str:
    blocks, floats = [_OPENING], 0
    for position, report in enumerate(reports):
        if position:
            blocks.append(r"\clearpage")  # so that no table drifts into the next run
        blocks.append(rf"\section*{{{latex_text(report.folder.manifest.name)}}}")
        blocks.append(latex_text(interruption(report.folder) or ""))
        for section in sections(report).values():
            for verdict in section.verdicts:
                blocks.append(rf"\paragraph{{{latex_text(verdict.title)}}} {latex_text(str(verdict))}")
            blocks.append(latex_text(section.footnote))
            for part in (part for table in section.tables for part in latex_tables(table)):
                floats += 1
                blocks.append(part if floats % MOST_FLOATS else f"{part}\n\\clearpage")
    return "\n\n".join(filter(None, [*blocks, _CLOSING])) + "\n"
