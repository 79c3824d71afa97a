"""The workbench in a real browser, at 1366x768. `visit` fails on any request to another host."""

import pytest

from pumptwin.twin.scenario import load_scenario
from support import TOWN, write_town

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"


def tab_to(page, name):
    """Press Tab until the focus is on the control of this name."""
    focused = """() => { const node = document.activeElement;
        return node.ariaLabel ?? node.labels?.[0]?.firstChild.textContent ?? node.textContent }"""
    for _ in range(150):
        if page.evaluate(focused) == name:
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {name}")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).first.wait_for()
    tab_to(page, name)
    page.keyboard.press("Enter")


def test_the_tutorials_files_become_a_validated_report_by_keyboard(bench, visit):
    page = visit(bench.link)
    press(page, "The tutorial's model, SCADA export and prices (synthetic)")
    expect(page.get_by_label("Model", exact=True)).to_have_value("tutorial/zone.inp")
    press(page, "Begin the study")
    expect(page.get_by_role("region", name="Series")).to_contain_text("records.levels.Hill")
    expect(page.get_by_role("region", name="Schematic")).to_contain_text("Hill")
    press(page, "Go on to Run")
    for count, task in enumerate(("Validate", "Run"), 1):
        form = page.get_by_role("form", name=task, exact=True)
        form.get_by_label("Days").press_sequentially("1")
        page.keyboard.press("Enter")
        expect(page.get_by_role("link", name="Read the result")).to_have_count(
            count, timeout=240_000
        )
    page.close()

    page = visit(bench.link)
    page.get_by_role("link", name="Run: Planning").press("Enter")
    report = page.frame_locator("iframe")
    expect(report.locator(".brief")).to_contain_text("It typically misses the level in Hill by")
    expect(report.locator(".js-plotly-plot").first).to_be_attached()


def test_the_forms_change_the_file_and_give_way_to_an_editor(bench, visit, folder):
    path = write_town(folder, title=MARKUP)
    path.write_text(f"# Mine.\n{path.read_text()}")
    page = visit(bench.link)
    expect(page.get_by_role("region", name="Studies")).to_contain_text(MARKUP)
    press(page, "town.yaml")
    press(page, "Set limits and tariff")
    press(page, "Tanks")
    tab_to(page, "Setpoint curve of Tank")
    for key in ("ArrowRight", "ArrowRight", "PageUp", "ArrowDown"):
        page.keyboard.press(key)
    press(page, "Events")
    press(page, "Add to Events")
    page.get_by_label("Kind").select_option(label="Burst")
    page.get_by_label("Node").fill("Low")
    expect(page.get_by_label("Flow")).to_have_accessible_description(
        "L/s Needed. What it loses at pressure."
    )
    page.get_by_label("Flow").fill("12")
    page.reload()  # as when the tab is closed

    expect(page.get_by_label("Flow")).to_have_value("12")
    path.write_text(edited := f"{path.read_text()}seed: 7  # From an editor.\n")
    press(page, "Save")
    expect(page.get_by_text("was changed outside this page")).to_be_visible()
    assert path.read_text() == edited
    press(page, "Save")
    expect(page.get_by_text("Saved in town.yaml.")).to_be_visible()

    settings = load_scenario(path).settings
    assert settings.tanks["Tank"].setpoint == [3.5, 3.5, 3.95, *[3.5] * 21]
    assert (settings.events[0].node, settings.events[0].flow, settings.seed) == ("Low", 12, 7)
    assert {"# Mine.", "seed: 7  # From an editor."} <= set(path.read_text().splitlines())
    assert page.locator("img").count() == 0


def test_the_forms_take_meters_sources_and_a_pasted_curve(bench, visit, folder):
    path = write_town(folder, meters={"North": {"pumps": "P1", "max_power": 40}})
    page = visit(bench.link)

    def fill(section, **values):
        page.get_by_role("button", name=section, exact=True).click()
        for label, value in values.items():
            page.get_by_label(label.replace("_", " "), exact=True).fill(value)

    press(page, "town.yaml")
    press(page, "Set limits and tariff")
    fill("Meters", From="17:00", To="19:00", Days="[sat, sun]")
    expect(page.get_by_label("Power", exact=True)).to_have_value("40")
    fill("Sources", Name_to_add_to_Sources="Wells")
    fill("Add to Sources", Reservoir="Source", Max_daily_volume="2000")
    fill("Tanks", Setpoint="\t".join(["4,4", "3"] * 12))
    press(page, "Save")
    expect(page.get_by_text("Saved in town.yaml.")).to_be_visible()

    settings = load_scenario(path).settings
    [cap] = settings.meters["North"].max_power
    assert (cap.kw, cap.start, cap.end, cap.days) == (40, 1020, 1140, [5, 6])
    assert settings.sources["Wells"].max_daily_m3 == 2000
    assert settings.tanks["Tank"].setpoint == [4.4, 3] * 12

    page.get_by_role("link", name="Run", exact=True).click()
    export = page.get_by_role("form", name="Export PLC code")
    export.get_by_label("Partial").select_option("yes")
    export.get_by_role("button").click()
    press(page, "Read the result")
    expect(page.get_by_label("plc.st")).to_contain_text("NOT IN THIS BLOCK")


def test_a_question_shows_its_candidates_as_text(bench, visit):
    rows = [f"2024-03-04 {hour:02}:00,{hour},{2 * hour}" for hour in range(24)]
    prices = "\n".join([f"time,North (EUR/MWh),{MARKUP} (EUR/MWh)", *rows])
    page = visit(bench.link)
    page.locator("input[type=file][multiple]").set_input_files(
        [
            {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
            for name, text in (("town.inp", TOWN), ("a&amp;b.csv", prices))
        ]
    )
    expect(page.get_by_label("Prices", exact=True)).to_have_value("a&amp;b.csv")
    for name in ("Begin the study", f"{MARKUP} (EUR/MWh)", "UTC"):
        press(page, name)
    expect(page.get_by_role("region", name="Series")).to_contain_text(f"'{MARKUP} (EUR/MWh)' in")
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    assert page.locator("img").count() == 0
