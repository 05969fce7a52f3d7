"""Each kind of page, opened offline in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest

CHARTS = {
    "run": "payments receipts balance maturities sectors curve key_rate_gaps",
    "risk": "payments receipts balance maturities sectors curve key_rate_gaps stresses "
    "shortfall surplus_fan ruin drift frontier:_covered confidence",
    "project": "payments payments_by_status head_counts key_rate_durations",
    "contract": "distribution payments returns reserves",
    "contracts": "mean loss_probability expected_return",
    "dfa": "fund final_fund ruin frontier",
    "sweep": "cost surplus worst_balance liabilities_value",
}
SHAPES = "plots => plots.map(p => p.querySelectorAll('.point, .js-line').length)"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
WIDTHS = "plots => plots.map(p => p.querySelector('.main-svg').clientWidth - p.clientWidth)"


@pytest.fixture(scope="module")
def opened():
    """Open a file, and give the page and a list of its errors and requests."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH to open pages in")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")

    @contextmanager
    def open_file(path):
        faults, address = [], path.as_uri()
        with browser.new_page(offline=True, viewport={"width": 1200, "height": 800}) as page:
            page.on(
                "console", lambda it: it.type in ("error", "warning") and faults.append(it.text)
            )
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda it: it.url != address and faults.append(f"asked {it.url}"))
            page.set_default_timeout(120_000)
            page.goto(address)
            page.wait_for_selector("body[data-drawn]", state="attached")
            yield page, faults

    with (
        api.sync_playwright() as driver,
        driver.chromium.launch(executable_path=program) as browser,
    ):
        yield open_file


@pytest.mark.parametrize("kind", CHARTS)
def test_charts_are_drawn_with_no_error_and_no_request(opened, written, kind):
    with opened(written(kind) / "report.html") as (page, faults):
        names = page.locator("figure").evaluate_all("all => all.map(each => each.dataset.name)")
        assert [name.replace(": ", ":_") for name in names] == CHARTS[kind].split()
        plots = page.locator(".plot")
        assert min(plots.evaluate_all(SHAPES)) > 0
        assert page.evaluate(OVERFLOW) == 0
        assert faults == []


def test_errors_and_requests_would_be_noticed(opened, tmp_path):
    (tmp_path / "other.js").write_text("console.error('said'); throw new Error('thrown')")
    (tmp_path / "page.html").write_text('<body data-drawn><script src="other.js"></script>')
    with opened(tmp_path / "page.html") as (_, faults):
        assert sorted(faults) == [f"asked {(tmp_path / 'other.js').as_uri()}", "said", "thrown"]


def test_users_text_appears_as_typed(opened, written, names):
    with opened(written("run") / "report.html") as (page, faults):
        assert page.locator("h1").text_content() == page.title() == "Plan <i>A</i> & co"
        assert set(names) <= set(page.locator("#tables td").all_text_contents())
        assert page.locator("[data-name=payments] .legendtext").all_text_contents() == names
        assert set(page.locator("[data-name=sectors] .ytick").all_text_contents()) == set(names)
        page.locator("[data-name=payments] .nsewdrag").hover(position={"x": 800, "y": 100})
        page.locator(".hoverlayer").get_by_text(names[4]).wait_for(state="attached")
        assert page.locator("b, i, r").count() == 0
        assert faults == []


def test_the_page_fits_a_phone_and_paper(opened, written):
    with opened(written("run") / "report.html") as (page, faults):
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_function("document.querySelector('.main-svg').clientWidth < 360")
        assert page.evaluate(OVERFLOW) == 0
        assert set(page.locator(".plot").evaluate_all(WIDTHS)) == {0}

        folded = page.locator("details:not([open])")
        before = folded.count()
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert (before > 0, folded.count()) == (True, 0)
        assert page.evaluate("document.querySelector('.main-svg').clientWidth") == 680
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert folded.count() == before
        assert faults == []
