"""`cpdbench leaderboard`, and `cpdbench freeze`, which ends with one."""

import shlex
from pathlib import Path
from typing import Any

from cpdbench import api
from cpdbench.cli.terminal import say, say_table
from cpdbench.core.shipped import USUAL_SUITE


def show_leaderboard(task: str | None, write: Path | None, suite: str | None) -> None:
    from cpdbench.suite import board

    standings = api.leaderboard(task, suite=suite)
    if write:
        from cpdbench.suite.page import write_pages
        from cpdbench.suite.suite import open_suite

        # By its name, so that the successor is not named twice.
        page = write_pages(open_suite(suite or USUAL_SUITE), write)
        say(f"Wrote {page}, and beside it a short page in Markdown with its figure")
    elif task:
        for table in board.details(standings, task):
            say_table(table, whole=True)
    else:
        for table in board.overview(standings):
            say_table(table, whole=True)
        option = f" --suite {shlex.quote(suite)}" if suite else ""
        say(
            f"`cpdbench leaderboard TASK{option}` shows more, "
            f"and `cpdbench compare{option}` enters your detector."
        )


def freeze_suite(definition: Path, **options: Any) -> int:
    """Freeze a suite, show its leaderboard, and return the exit status."""
    folder, failed = api.freeze(definition, **options)
    say(f"The suite is in {folder}.\n")
    show_leaderboard(None, None, str(folder))
    return 1 if failed else 0
