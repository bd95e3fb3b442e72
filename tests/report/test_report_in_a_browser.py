"""The report in headless Chromium, which is found on the path or by TERMSTRUCTURE_CHROMIUM."""

import os
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_termstructure as ts

pytestmark = pytest.mark.slow

TITLE = '</title><script>window.ran = 1</script> & "more"'
LABELS = ["<b>3M</b>", "<img src=x onerror='window.ran=1'>", "</script>", "<a href='x'>10Y</a>"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    if not (program := os.environ.get("TERMSTRUCTURE_CHROMIUM") or next(filter(None, found), None)):
        pytest.skip("install Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    def opened(res, width=1280, **options):
        res.report(tmp_path / "page.html", **options)
        context = browser.new_context(viewport={"width": width, "height": 900}, offline=True)
        seen = SimpleNamespace(page=context.new_page(), errors=[], requests=[])
        seen.page.on("console", lambda message: seen.errors.append(message.text))
        seen.page.on("pageerror", seen.errors.append)
        seen.page.on("request", lambda request: seen.requests.append(request.url))
        seen.page.goto((tmp_path / "page.html").as_uri())
        seen.page.wait_for_selector("#diagnostics .main-svg")
        return seen

    return opened


@pytest.fixture
def res(yields):
    return ts.AFNS(yields, noise="scalar").fit()


@pytest.mark.parametrize("width", [360, 1280])
def test_it_draws_offline_and_fits_the_screen(show, res, width):
    seen = show(res, width)
    assert seen.errors == []
    assert len(seen.requests) == 1
    assert (
        seen.page.locator(".chart .plot-container").count() == seen.page.locator("figure").count()
    )
    assert seen.page.evaluate("document.documentElement.scrollWidth") <= width


def test_values_show_on_hover_and_dates_zoom(show, res):
    page = show(res).page
    chart = page.locator("[aria-label^='10Y term premium']")
    chart.scroll_into_view_if_needed()
    box = chart.locator(".nsewdrag").bounding_box()
    left, middle = box["x"] + box["width"] * 0.8, box["y"] + box["height"] / 2
    page.mouse.move(left, middle)
    tip = chart.locator(".hoverlayer .legend")
    date = tip.locator(".legendtitletext").text_content()
    assert f"term premium : {res.term_premium('10Y')[date]:.2f}" in tip.text_content()

    def ranges():
        return chart.evaluate("(one) => [one.layout.xaxis.range, one.layout.yaxis.range]")

    _, before = ranges()
    page.mouse.down()
    page.mouse.move(left + box["width"] * 0.15, middle, steps=5)
    page.mouse.up()
    page.wait_for_function("(one) => !one.layout.yaxis.autorange", arg=chart.element_handle())
    dates, after = ranges()
    assert "1988" < dates[0] < dates[1] < "1991"
    assert after[1] - after[0] < before[1] - before[0]


def test_labels_stay_text(show, yields):
    table = yields[["3M", "1Y", "5Y", "10Y"]].set_axis(LABELS, axis=1)
    seen = show(ts.DNS(table, [0.25, 1, 5, 10], noise="scalar").fit(), title=TITLE)
    page = seen.page
    assert (seen.errors, len(seen.requests), page.evaluate("window.ran")) == ([], 1, None)
    assert page.locator("h1").text_content() == TITLE
    assert page.locator("main img, main b, svg a").count() == 0
    assert page.locator("#part-2 .chart").first.locator(".xtick").all_text_contents() == LABELS
    assert LABELS[-1] in page.locator("#answer").text_content()


def downloaded(page, title):
    with page.expect_download() as download:
        page.locator("figure", has_text=title).first.locator("button").click()
    return pd.read_csv(download.value.path(), index_col=0, encoding="utf-8-sig")


def test_each_chart_gives_its_data_offline(show, res):
    seen = show(res, meetings=["1991-02-06", "1991-03-26"], policy_rate=7)
    table = downloaded(seen.page, "10Y term premium")
    assert list(table.index) == list(res.factors.index.strftime("%Y-%m-%d"))
    assert_allclose(table["term premium (percent)"], res.term_premium("10Y"), atol=1e-4)
    for title in seen.page.locator("figcaption span").all_text_contents():
        seen.page.wait_for_timeout(150)  # Chromium drops the eleventh download within a second
        assert downloaded(seen.page, title).notna().any().all()
    assert (seen.errors, len(seen.requests)) == ([], 1)


def test_labels_stay_text_in_a_download(show, yields):
    labels = ['=HYPERLINK("x")', "<b>a,b</b> & é", "-1+1", "@10"]
    table = yields[["3M", "1Y", "5Y", "10Y"]].set_axis(labels, axis=1)
    page = show(ts.DNS(table, [0.25, 1, 5, 10], noise="scalar").fit()).page
    expected = [f"'{one}" if one[0] in "=-@" else one for one in labels]
    assert list(downloaded(page, "Change since").index) == expected
    assert downloaded(page, "Observed less fitted").columns[0] == f"{expected[0]} (basis points)"


def test_no_table_is_cut_off_on_a_phone(show, res):
    page = show(res, 360, meetings=["1991-02-06"], policy_rate=7).page
    assert page.locator(".wide").evaluate_all(
        "(all) => all.every((one) => one.scrollWidth <= one.clientWidth)"
    )


def test_printed_charts_fit_an_a4_page(show, res):
    page = show(res).page
    page.emulate_media(media="print")
    fits = """() => [...document.querySelectorAll(".chart")].every(
        (one) => Math.abs(one.querySelector("svg").clientWidth - one.clientWidth) < 2)"""
    page.wait_for_function(fits)
    assert page.evaluate("document.body.scrollWidth") <= 180 / 25.4 * 96 + 1
    assert not page.locator("nav").is_visible()
    assert b"/MediaBox [0 0 594.9" in page.pdf(prefer_css_page_size=True)
