"""The leaderboard's page in a real browser: Chromium, driven by Playwright."""

import pytest

import cpdbench
from cpdbench.suite.page import write_pages
from cpdbench.suite.rivals import stored_report
from cpdbench.suite.suite import open_suite

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def address(browser, three_boards, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write_pages(open_suite(three_boards), folder)
    return write_pages(open_suite(three_boards), folder).as_uri()  # it replaces its own files


@pytest.fixture(scope="module")
def standings(three_boards):
    return cpdbench.leaderboard(suite=three_boards)


@pytest.fixture
def page(browser, address):
    """A test fails if the page logs an error, or asks for any other file."""
    context, problems = browser.new_context(offline=True, viewport={"width": 1400, "height": 900}), []
    page = context.new_page()
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: request.url.startswith(address) or problems.append(request.url))
    page.goto(address)
    yield page
    context.close()
    assert not problems


def names(page):
    return page.locator("#table tbody a").all_inner_texts()


def cells(page, label):
    row = page.locator("#table tbody tr").nth(names(page).index(label))
    return [" ".join(text.split()) for text in row.locator(".figure").all_inner_texts()]


def test_each_board_shows_the_stored_figures_and_stars(page, standings):
    for board, rows in standings.groupby("board"):
        page.check(f"input[value={board}]")
        assert set(names(page)) == set(rows["detector"])
        for label, own in rows.groupby("detector"):
            for text, row in zip(cells(page, label), own.itertuples(), strict=True):
                assert text.replace("−", "-").startswith("★" * row.level_with_leader + f"{row.skill:z.2f}")  # noqa: RUF001
                assert (f"F1 {row.f1:.2f} cov {row.covering:.2f}" in text) == (board == "changes")


def test_a_metric_sorts_best_first_and_a_heading_reverses_that(page, standings):
    page.check("input[value=live]")
    page.get_by_label("Metric").select_option("delay")
    page.locator("#table").get_by_role("button", name="clean").click()
    delays = standings.query("board == 'live' and task == 'clean'").set_index("detector")["delay"]
    assert 2 < delays.count() < len(delays)
    assert delays[names(page)].tolist()[: delays.count()] == sorted(delays.dropna())
    assert cells(page, "cusum")[0] == f"{delays['cusum']:.2f}"
    page.locator("#table").get_by_role("button", name="clean").click()
    assert delays[names(page)].tolist()[: delays.count()] == sorted(delays.dropna(), reverse=True)
    page.check("input[value=changes]")  # which has no delay
    assert page.get_by_label("Metric").input_value() == "skill"


def test_the_filters_combine_and_the_address_keeps_them(page, address):
    page.select_option("#causal", "yes")
    assert set(names(page)) == {"cusum", "steps", "never", "random"}
    page.select_option("#source", "<i>lab")
    page.reload()
    assert names(page) == ["steps"]
    page.select_option("#trained", "yes")
    assert names(page) == []
    assert "leave 0 of 10" in page.inner_text("#count")
    page.goto(f"{address}?trained=yes&board=gone&metric=gone&first=gone&sort=gone&source=gone")
    assert names(page) == ["clock"]


def test_any_two_get_the_reports_own_test(page, three_boards):
    with stored_report(open_suite(three_boards)) as report:
        tests = [report.comparisons[task, "changepoints"].every_pair for task in ("clean", "<b>noisy")]
    for two in (
        ("pelt", "cusum"),
        ("steps+features", "pelt"),
        ("cusum", "steps+features"),
        ("clock", "never"),
    ):
        page.select_option("#first", two[0])
        page.select_option("#second", two[1])
        told = page.locator("#duel tbody td.text").all_inner_texts()
        for text, pairs in zip(told, tests, strict=False):
            (pair,) = [pair for pair in pairs if set(pair[:2]) == set(two)]
            answer = f"{pair.better} is ahead" if pair.shown else "They cannot be told apart"
            assert text == f"{answer} (p = {pair.p_holm:.4f})."
    page.select_option("#first", "cusum+live")
    page.select_option("#second", "pelt")
    assert page.inner_text("#verdict") == "They meet in no test."
    assert page.locator("#duel tbody td.text").first.inner_text() == "Only pelt is entered."


def test_the_keyboard_alone_does_it_all(page):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"the Tab key never reaches {selector}")

    tab_to("input[type=radio]")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    tab_to("#causal")
    page.keyboard.press("ArrowDown")
    tab_to("#sort-name")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")  # it has kept the focus
    assert names(page) == ["steps+live", "steps", "random", "never", "cusum+live", "cusum"]
    for _ in range(2):
        tab_to("input[type=checkbox]")
        page.keyboard.press("Space")
    assert page.inner_text("#verdict") == "Of 2 tests, steps+live is shown to be ahead in 2, and steps in 0."
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.inner_text("article:target h3") == "steps"


def test_users_text_stays_text(page, standings):
    (label,) = {each for each in standings["detector"] if "<img" in each}
    page.select_option("#first", label)
    page.select_option("#second", "pelt")
    for part in ("#table", "#duel", "#verdict", "#picked", "#tasks", "#methods"):
        assert label in page.inner_text(part)
    assert "<b>noisy" in page.inner_text("#table thead")
    assert "<i>lab" in page.inner_text("#table tbody")
    assert page.locator("img, i, #methods b, #table b").count() == 0
    page.locator("#table").get_by_role("link", name=label).click()
    assert page.get_attribute("article:target a", "href") == 'https://a.invalid/"><b>'


@pytest.mark.parametrize("width", [1400, 400])
def test_nothing_is_wider_than_the_screen_or_its_cell(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.wait_for_selector("#table.stacked" if width == 400 else "#table:not(.stacked)")
    for box in page.get_by_role("checkbox").all()[4:6]:
        box.check()
    for board in ("changes", "alarms", "live"):
        page.check(f"input[value={board}]")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        spills = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth + 1).length"
        assert page.locator("td, th").evaluate_all(spills) == 0
