"""What `leaderboard --write` writes: the web page, and a short page for the manual with its figure."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from cpdbench.formats.atomic import write_text, writing
from cpdbench.report.figures import style
from cpdbench.report.pages.markdown import markdown_table, markdown_text
from cpdbench.results.ownership import is_signed, not_ours
from cpdbench.suite import board
from cpdbench.suite.definition import Definition
from cpdbench.suite.folders import is_shipped
from cpdbench.suite.rivals import stored_report
from cpdbench.suite.standings import standings as standings_in
from cpdbench.suite.suite import Suite
from cpdbench.suite.web_page import SIGNATURE, web_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WEB_PAGE = "leaderboard-full.html"  # a site makes leaderboard.html of the Markdown
REFERENCE = "reference/detectors"  # in the manual
LEADING_RANKS, LEADING_PLACES = 5, 2  # in the Markdown's tables; the second on a board without ranks
SHOWN = 6  # of each task's detectors, in the figure
COLOURS = {
    "trained on other subjects": "#D55E00",
    "tuned on other subjects": "#E69F00",
    "not trained or tuned": "#0072B2",
}
OPENING = """# Leaderboard

These are the stored results of {suite}.
**[The whole leaderboard]({web_page})** has every detector and metric, and the test between any two.

![The best detectors of each task, with their skills and 95% intervals](leaderboard.png)"""
CREDIT = "The figures rest on [PhysioNet's databases](how-to/data.md#credit), under ODC-By 1.0."
PANEL_HEIGHT = 1.55  # inches


def write_pages(suite: Suite, folder: Path) -> Path:
    """Write all three files, and give the path of the web page."""
    web, short, figure = folder / WEB_PAGE, folder / "leaderboard.md", folder / "leaderboard.png"
    for file, signed in ((web, web), (short, short), (figure, short)):
        if os.path.lexists(file) and not is_signed(signed, SIGNATURE):
            raise not_ours(file)
    in_the_manual = is_shipped(suite.folder) and (folder / f"{REFERENCE}.md").is_file()
    with stored_report(suite) as report:
        standings = standings_in(report)
        write_text(web, web_page(suite, report, standings, f"{REFERENCE}.html" if in_the_manual else ""))
    write_text(short, page(suite, standings))
    with style.styled(), writing(figure) as image:
        style.save(draw(standings), image, "png")
    return web


def page(suite: Definition, standings: pd.DataFrame) -> str:
    """Give the short page in Markdown. That of a shipped suite is part of the manual, and links to it."""
    ships = is_shipped(suite.folder)
    name = (
        f"[the suite](methods/suite.md) `{suite.name}`" if ships else f"the suite {markdown_text(suite.name)}"
    )
    about = {task.name: markdown_text(task.about) for task in suite.tasks.values() if task.about}
    tasks = "\n".join(
        f"- {f'`{k}`' if k.isidentifier() else markdown_text(k)}: {text}." for k, text in about.items()
    )
    boards: list[str] = []
    for _, rows in standings.groupby("board", sort=False):
        places = 1 if rows["overall"].notna().any() else LEADING_PLACES
        leads = (rows["overall"] <= LEADING_RANKS) | (rows["place"] <= places)
        leads |= rows["null"] & rows["trained"]
        boards += map(markdown_table, board.overview(rows, set(rows.loc[leads, "detector"])))
    opening = OPENING.format(suite=name, web_page=WEB_PAGE)
    parts = [SIGNATURE, opening, tasks, "## The leaders, and the clock", *boards, CREDIT * ships]
    return "\n\n".join(filter(None, parts)) + "\n"


def draw(standings: pd.DataFrame) -> "Figure":
    """Draw a panel for each task: those of the first board on the left, and the others on the right."""
    from matplotlib.lines import Line2D

    placed = standings.dropna(subset="place")[["board", "task"]].drop_duplicates()
    sides = [side for _, side in placed.groupby(placed["board"] != standings["board"].iloc[0])]
    height = max(map(len, sides), default=1)
    suite = standings["suite"].iloc[0]
    title = f"The best detectors on {suite}. Skill is 0 at chance, and lines are 95% intervals"
    made = style.figure(title, 0.8 + PANEL_HEIGHT * height)
    columns = made.subplots(height, max(len(sides), 1), squeeze=False).T
    for panels, side in zip(columns, sides, strict=False):
        for spare in panels[len(side) :]:
            spare.remove()
        opens_a_board = ~side["board"].duplicated()
        for panel, name, task, opens in zip(panels, side["board"], side["task"], opens_a_board, strict=False):
            _draw_task(panel, standings[(standings["board"] == name) & (standings["task"] == task)])
            heading = f"{name.title()}: {board.BOARDS[name]}\n" if opens else ""
            panel.set_title(f"{heading}{task}", loc="left", fontweight="bold")
        panels[len(side) - 1].set_xlabel("skill")
    marks = [Line2D([], [], color=colour, marker="o") for colour in COLOURS.values()]
    made.legend(marks, list(COLOURS), loc="outside lower center", ncols=len(COLOURS))
    return made


def _draw_task(panel: "Axes", rows: pd.DataFrame) -> None:
    for skill in rows.query("null and trained and above_chance")["skill"]:
        panel.axvline(skill, color=style.INK, linewidth=0.8, linestyle=":")
        panel.annotate("clock", (skill, 0), (3, -3), textcoords="offset points")
    best = rows.dropna(subset="place").head(SHOWN)
    for at, row in enumerate(best.itertuples()):
        colour = list(COLOURS.values())[0 if row.trained else 1 if row.tuned else 2]
        panel.plot([row.low, row.high], [at, at], color=colour, linewidth=1.6)
        panel.plot(row.skill, at, "o", color=colour)
    panel.axvline(0, color=style.FAINT, linewidth=1)
    panel.set_yticks(range(len(best)), [style.short(label, 24) for label in best["detector"]])
    panel.set(xlim=(-0.1, 1), ylim=(SHOWN - 0.4, -0.6))
