"""The page in Chromium."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from gateways import TOKEN, Service
from islands import GENSET, MPPT, ROOF, free_port, make_site
from skerry_edge._control import alarms
from skerry_edge._control.decision import Situation
from skerry_sim._timeline.generated import generated

pytestmark = pytest.mark.xdist_group("page")
expect.set_options(timeout=30_000)
PAGE = Path(alarms.__file__).parents[1] / "_api/page"
PHONE = {"viewport": {"width": 360, "height": 740}, "locale": "zh-TW", "color_scheme": "dark"}


@pytest.fixture(scope="module")
def browser(program):
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=quiet)


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("demo"), free_port()
    hours = pd.date_range(
        end=pd.Timestamp.now().floor("D") - pd.Timedelta(days=1), periods=30 * 24, freq="h"
    )
    generated(hours).to_csv(month := folder / "month.csv", index_label="time")
    command = [sys.executable, "-m", "skerry_edge", "demo", "--dir", folder, "--port", str(port)]
    with subprocess.Popen(
        [*command, "--load", month, "--fault-after", "8"], stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            token = next(line.split()[-1] for line in child.stderr if "The token" in line)
            yield SimpleNamespace(url=f"http://127.0.0.1:{port}/", token=token)
        finally:
            child.terminate()
            child.communicate()


@pytest.fixture
def visit(browser):
    """Each page must end with no console error, and having asked only its own gateway."""
    visits = []

    def visit(url, errors_expected=False, **options):
        page, errors, asked = browser.new_context(**options).new_page(), [], []
        page.on(
            "console",
            lambda message: (
                message.type == "error" and not errors_expected and errors.append(message.text)
            ),
        )
        page.on("pageerror", errors.append)
        page.on("request", lambda request: asked.append(request.url))
        visits.append((page, errors, asked, url.partition("#")[0]))
        page.goto(url)
        return page

    yield visit
    for page, errors, asked, home in visits:
        page.context.close()
        assert (
            errors,
            [url for url in asked if not url.removeprefix("blob:").startswith(home)],
        ) == ([], [])


def confirm(page, token=None):
    if token:
        page.locator("dialog input[type=password]").fill(token)
    page.locator("dialog button[type=submit]").click()


def findings(page):
    found = Axe().run(page).response["violations"]
    return [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]


def test_the_page_is_live_and_a_fault_raises_an_alarm(demo, visit):
    page = visit(demo.url)
    expect(page.locator("#flow-diesel")).to_have_text(re.compile(r"\d\d kW"))
    expect(page.locator("#reason")).to_contain_text("so Skerry")
    stamp = page.locator(".live small").first
    expect(stamp).not_to_have_text(stamp.text_content())
    page.get_by_text("mppt-1-1 does not answer").click(timeout=60_000)
    expect(page.locator("#count")).to_have_text("1")
    expect(page.locator(".alarm")).to_contain_text("Check that it has power")
    page.get_by_role("button", name="Acknowledge").click()
    confirm(page, demo.token)
    expect(page.locator(".alarm")).to_contain_text("Acknowledged")


@pytest.mark.slow
def test_a_storm_reserve_raises_the_diesel_until_it_is_ended(demo, visit):
    page = visit(f"{demo.url}#controls")
    page.get_by_role("button", name="Keep").click()
    expect(page.locator("dialog")).to_contain_text("Keep the battery at 90% or more for 2 days?")
    assert findings(page) == []
    confirm(page, demo.token)
    page.get_by_role("link", name="Now").click()
    expect(page.locator("#flow-diesel")).to_have_text(re.compile(r"1\d\d kW"))
    page.get_by_text("Keeping the battery at 90%").click()
    page.get_by_role("button", name="End").click()
    confirm(page)
    expect(page.locator("#overrides")).to_be_empty()


@pytest.mark.parametrize("options", [{}, PHONE], ids=["desktop", "phone"])
@pytest.mark.slow
def test_every_view_is_accessible_and_fits(demo, visit, options):
    page = visit(demo.url, **options)
    views = {
        "now": ".gauge",
        "history": ".chart",
        "report": "h2",
        "devices": ".device",
        "alarms": "td",
        "controls": "select",
        "plan": "fieldset",
    }
    for name, sign in views.items():
        page.goto(f"{demo.url}#{name}")
        expect(page.locator(f"main[data-view={name}] {sign}").first).to_be_visible()
        assert (name, findings(page)) == (name, [])
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.goto(f"{demo.url}docs")
    expect(page.get_by_text("PUT /api/v1/mode")).to_be_visible()


def test_a_year_of_history_downloads(demo, visit):
    page = visit(f"{demo.url}#history")
    page.get_by_role("button", name="Year").click()
    expect(page.get_by_text("Each point is the mean of 24 h")).to_be_visible()
    expect(page.locator(".tiles")).to_contain_text("TWD")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert 720 < len(Path(download.value.path()).read_text().splitlines()) < 790


@pytest.mark.slow
def test_a_plan_can_be_stopped_and_another_ends_in_a_report(demo, visit):
    page = visit(f"{demo.url}#plan")
    page.get_by_label("Fuel, TWD/kWh").fill("31")
    page.get_by_role("button", name="Plan").click()
    confirm(page, demo.token)
    page.get_by_role("button", name="Stop").click()
    confirm(page)
    expect(page.get_by_text("The plan was stopped.")).to_be_visible()
    page.get_by_role("button", name="Plan").click()
    confirm(page)
    page.wait_for_url("**/reports/*", timeout=240_000)
    expect(page.get_by_role("row", name="fuel_cost_per_kwh 31 given")).to_be_visible()
    for words in ("Recommendation", "Break-even rate", "Project IRR"):
        expect(page.get_by_text(words).first).to_be_visible()


@pytest.mark.slow
def test_markup_in_names_stays_text_and_old_figures_are_marked(visit, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    site = make_site("observe", tmp_path, top={"name": markup}, genset=[GENSET | {"name": markup}])
    with Service(site) as service:
        service.island.lose(markup)
        service.run(2)
        page = visit(service.url, errors_expected=True)
        expect(page.locator("h1")).to_have_text(markup)
        expect(page.locator("#reason")).to_contain_text("would")
        for name in ("now", "devices", "alarms", "controls"):
            page.goto(f"{service.url}#{name}")
            expect(page.locator(f"main[data-view={name}]")).to_contain_text(markup)
            expect(page.locator("img")).to_have_count(0)
        page.get_by_role("button", name="Take control").click()
        confirm(page, TOKEN + "x")
        expect(page.locator("dialog")).to_contain_text("That token is wrong.")
        service.clock.now_s += 60
        expect(page.locator("#banner")).to_contain_text("The controller has stalled")
    expect(page.locator("#banner")).to_contain_text("No connection")


@pytest.mark.slow
@pytest.mark.parametrize(("options", "word"), [({}, "Partial"), (PHONE, "不完整")])
def test_a_silent_charger_leaves_the_known_part_marked(visit, tmp_path, options, word):
    with Service(make_site("observe", tmp_path, pv=[ROOF, MPPT])) as service:
        service.island.lose("mppt")
        service.run(2)
        page = visit(service.url, errors_expected=True, **options)
        expect(page.locator("#flow-pv")).to_have_text("40 kW*", timeout=8000)
        expect(page.locator("#flow-load")).to_have_text("100 kW")
        expect(page.locator("#partial")).to_contain_text(re.compile(f"{word}.*mppt"))
        page.screenshot(path=tmp_path / "partial.png")
        service.island.faults.clear()
        service.run(2)
        expect(page.locator("#partial")).to_be_empty()


def test_the_whole_page_is_under_300_kb_even_uncompressed():
    assert sum(path.stat().st_size for path in PAGE.rglob("*.*")) < 300_000


def test_chinese_has_every_phrase_reason_and_alarm():
    english, chinese = (
        set(re.findall(r'^  "?([\w .-]+)"?:', (PAGE / f"words/{name}.js").read_text("utf-8"), re.M))
        for name in ("en", "zh-Hant")
    )
    english |= {f"reason.{situation.name.lower()}" for situation in Situation}
    english |= {f"{part}.{kind}" for kind in alarms._ADVICE for part in ("alarm", "advice")}
    assert english - chinese == set()
