"""The console in a real browser. `visit` also checks that no request leaves loopback."""

import re
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import takewhile

import numpy as np
import pytest
from asyncua import sync, ua

from live_support import INSTRUCTOR, OPERATOR, accept, read
from pumptwin.controller.plan import RUN
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.live import Inject, Write
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.sim.planning import Proposal, Standing
from support import TOWN, town, write_town

expect = pytest.importorskip("playwright.sync_api").expect
from at_the_console import confirm, go_to, press  # noqa: E402

pytestmark = pytest.mark.slow

MAP = "[COORDINATES]\n Source 0 0\n Suction 1 0\n Header 2 0\n Low 3 0\n High 3 2\n Tank 3 4\n"
# The pen of the measured level: the top one in the first strip that begins at minute 0.
LEVELS = "document.querySelector('.paper').data?.findLast((t) => t.yaxis == 'y' && !t.x0)"


def row(page, heading):
    return page.locator("tr", has=page.get_by_role("rowheader", name=heading, exact=True))


def pump(page, name):
    return page.locator(".link", has_text=name)


def shows_time(page, text):
    expect(page.locator(".clock")).to_have_text(text)


def trends_minutes(page, minutes):
    page.wait_for_function(f"() => {LEVELS}?.y.length === {minutes}")


def test_a_whole_exercise(console, visit):
    session, links = console(Case(load_scenario("exercise-trip")))
    page = visit(links["Console"])
    expect(page.get_by_role("dialog")).to_contain_text("Pump E3 is away for repair")
    press(page, "Start the exercise")
    expect(page.locator(".alarm")).to_contain_text("E3: Tripped")
    expect(page.locator(".run-state")).to_have_text("Paused")
    press(page, "Acknowledge all")
    expect(page.locator(".alarm")).to_contain_text("Acknowledged")

    session.step(OPERATOR, 180 - session.snapshot.minute)
    press(page, "+1 h")
    shows_time(page, "03:31")
    expect(pump(page, "W1")).to_contain_text("Tripped")
    expect(page.locator(".trends")).to_contain_text("A tank is below its lower limit")
    press(page, "Acknowledge all")

    go_to(page, "Setpoints")
    page.locator(".period input").fill("5.2")
    press(page, "Fill")
    expect(row(page, "Lowest level")).to_contain_text("+0.")
    assert read(session, "Tanks.Hill.Setpoint") == pytest.approx(3.3)
    press(page, "Apply")
    expect(page.locator(".status")).to_contain_text("Applied")
    assert read(session, "Tanks.Hill.Setpoint") == pytest.approx(5.2)

    page.get_by_label("Speed").select_option("1800")
    session.step(OPERATOR, 1430 - session.snapshot.minute)
    shows_time(page, "23:50")
    press(page, "Run")
    expect(page.locator(".debrief")).to_contain_text("raise the setpoint at once")
    expect(page.locator(".outcome")).to_have_text("Failed")
    trainee, model, automatic = map(int, page.locator(".score").all_inner_texts())
    assert model > trainee > automatic
    expect(row(page, "Out of limits").get_by_role("cell").first).to_have_text("0 min")
    expect(page.get_by_role("region", name="Timeline")).to_contain_text("(pump W1) begins")


def test_an_injected_fault_and_a_rewind(console, visit, tmp_path):
    session, links = console(town(tmp_path))
    trainee, instructor = visit(links["Console"]), visit(links["Instructor"])
    go_to(instructor, "Instructor")
    form = instructor.locator(".inject")
    form.get_by_role("combobox").first.select_option("sensor_fault")
    form.get_by_label("Value").fill("5")
    form.get_by_label("Begins").fill("0:30")
    form.get_by_label("Lasts").fill("soon")
    press(instructor, "Inject")
    expect(instructor.locator(".banner")).to_contain_text("'soon' is not a duration")
    form.get_by_label("Lasts").fill("2h")
    press(instructor, "Inject")
    expect(form).to_contain_text("Sensor fault is injected")
    press(instructor, "+1 h")
    shows_time(trainee, "01:00")
    true = f"{read(session, 'Tanks.Tank.Level', INSTRUCTOR):.2f} m"
    expect(row(instructor, "Tank")).to_contain_text(f"{true}5.00 m")
    expect(trainee.locator(".level")).to_have_text("5.00 m")
    assert true not in trainee.locator("body").text_content()

    instructor.get_by_label("Rewind to").fill("20")
    press(instructor, "Rewind")
    shows_time(trainee, "00:20")
    trends_minutes(trainee, 20)
    assert max(trainee.evaluate(f"() => {LEVELS}.y")) < 4


@pytest.mark.slow
def test_an_alarm_sounds_gives_guidance_is_shelved_and_goes_stale(console, visit, tmp_path):
    events = [{"at": "2022-11-07T09:00", "type": "pump_trip", "pump": "P1"}]
    keys = {
        "quality": {"chlorine": {"dose": 0.5}, "warm_up_days": 0},
        "instruments": {"chlorine": "Tank"},
    }
    session, links = console(town(tmp_path, events=events, prices=None, **keys))
    page = visit(links["Instructor"])
    page.evaluate("() => { window.beeps = 0; OscillatorNode.prototype.stop = () => beeps++; }")
    go_to(page, "Instructor")
    press(page, "Move: Pump trip (pump P1)")
    page.get_by_role("dialog").get_by_label("Begins").fill("+2")
    confirm(page, "Move")
    go_to(page, "Overview")
    press(page, "+15 min")
    expect(page.locator(".tank")).to_contain_text("mg/L")
    expect(page.locator(".outlook")).to_contain_text("Predicted")
    assert "currency" not in page.locator("body").inner_text()

    page.get_by_label("Sound").check()
    assert page.evaluate("beeps") >= 3
    page.locator(".alarm .text").click()
    expect(row(page, "Action")).to_contain_text("try one reset")
    confirm(page, "Shelve")
    expect(page.locator(".alarm")).to_contain_text("Shelved until 00:30")
    accept(session, Inject({"type": "comms_loss"}), user=INSTRUCTOR)
    expect(page.locator(".alarm", has_text="P1: Tripped")).to_contain_text("Stale")


def test_a_reload_in_mid_run_and_a_server_that_stops(console, servers, visit, tmp_path):
    session, links = console(town(tmp_path))
    page = visit(links["Console"])
    accept(session, Inject({"type": "pump_trip", "pump": "P1"}), user=INSTRUCTOR)
    accept(session, Write("Pumps.P2.Mode", 1), Write("Sim.Speed", 0.01))
    session.step(OPERATOR, 90)
    press(page, "Run")
    expect(page.locator(".run-state")).to_have_text("Running")
    page.reload()
    shows_time(page, "01:30")
    trends_minutes(page, 90)
    expect(page.locator(".run-state")).to_have_text("Running")
    expect(page.locator(".alarm")).to_contain_text("P1: Tripped")
    expect(pump(page, "P2")).to_contain_text("Manual")

    accept(session, Inject({"type": "comms_loss"}), user=INSTRUCTOR)
    expect(page.locator(".level")).to_have_text("? m")
    servers.close()
    expect(page.locator(".banner")).to_contain_text("These values are not live")


def test_the_keyboard_alone_will_do(console, users, visit, tmp_path):
    session, links = console(town(tmp_path, TOWN + MAP, limits={"min_pressure": 40}))
    session.step(OPERATOR, 2)
    users.add("olga", "operator", "only for tests")
    page = visit(links["Console"].partition("enter")[0])
    keys = page.keyboard

    def tab_to(target):
        target.wait_for()
        for _ in range(40):
            keys.press("Tab")
            if target.evaluate("(node) => node === document.activeElement"):
                return keys.press("Enter")
        raise AssertionError(f"Tab does not reach {target}")

    expect(page.get_by_label("Name")).to_be_focused()
    keys.type("olga")
    keys.press("Tab")
    keys.type("only for tests\n")
    tab_to(pump(page, "P2"))
    tab_to(page.get_by_role("button", name="Manual", exact=True))
    tab_to(page.locator(".faceplate button:enabled", has_text="Start"))
    tab_to(page.get_by_role("dialog").get_by_role("button", name="Start"))
    expect(page.locator(".faceplate")).to_contain_text("The command is in")
    keys.press("Escape")
    expect(pump(page, "P2")).to_be_focused()
    keys.press("s")
    expect(pump(page, "P2")).to_contain_text("Running")
    keys.press("a")
    expect(page.locator(".alarm")).to_contain_text("Acknowledged")
    keys.press("2")
    tab_to(page.locator(".lowest button", has_text="▼"))
    expect(page.get_by_role("region", name="Node")).to_contain_text("High: 33 m, limit 40 m")
    keys.press("4")
    expect(page.get_by_role("row", name="Pumps.P2.Command is set to run")).to_contain_text("olga")


def test_a_plan_is_previewed_and_approved(console, visit, tmp_path):
    higher = town(tmp_path / "higher", tanks={"Tank": {"setpoint": 5}}).site.plc.baseline
    planner = Standing(Proposal(higher, "feasible"))
    session, links = console(town(tmp_path), planner=planner, needs_approval=True)
    page = visit(links["Console"])
    press(page, "Preview")
    expect(row(page, "Level at the day's end")).to_contain_text("+")
    assert read(session, "Tanks.Tank.Setpoint") == 3.5
    page.get_by_role("dialog").get_by_role("button", name="Approve").click()
    expect(page.locator(".tank")).to_contain_text("Setpoint5.00 m")
    expect(page.locator(".approval")).to_be_hidden()


def test_a_faceplate_says_that_a_timetable_has_replaced_the_bands(console, visit, tmp_path):
    case = town(tmp_path)
    always = np.full_like(case.site.plc.baseline.start, RUN)
    timetable = replace(case.site.plc.baseline, start=always, stop=always)
    session, links = console(case, planner=Standing(Proposal(timetable, "feasible")))
    session.step(OPERATOR, 1)
    page = visit(links["Console"])
    pump(page, "P1").click()
    expect(row(page, "In Auto, starts below")).to_contain_text("By timetable")


def test_hostile_names_stay_text(console, visit, tmp_path):
    tank, unit, node = "<img/src=x/onerror=alert(1)>", "<i>&lt", "<s>High</s>"
    words = "</title><script>alert(1)</script>"
    inp = re.sub(r"(?<= )Tank\b", tank, TOWN + MAP).replace("P1", unit).replace("High", node)
    case = town(
        tmp_path,
        inp,
        title=words,
        exercise={"briefing": words, "lesson": words},
        tanks={tank: {"setpoint": 3.5}},
        pumps={unit: {"tank": tank, "start": 0.3, "stop": -0.3}},
        events=[{"at": "2022-11-07T00:00", "type": "pump_trip", "pump": unit}],
    )
    session, links = console(case)
    session.step(OPERATOR, 5)
    page = visit(links["Instructor"])
    expect(page.get_by_role("dialog")).to_contain_text(words)
    press(page, "Close")
    pump(page, unit).click()
    expect(page.locator(".faceplate")).to_contain_text(f"Pump {unit}")
    expect(page.locator(".overview .paper")).to_contain_text(unit)
    for name, text in (
        ("Map", node),
        ("Setpoints", f"{tank}, m"),
        ("Journal", f"{unit}: Tripped"),
        ("Debrief", words),
        ("Instructor", f"(pump {unit}) begins"),
    ):
        go_to(page, name)
        expect(page.locator(".page:visible")).to_contain_text(text)
    assert page.locator("body").locator("img, i, s, script").count() == 0


def test_two_consoles_share_a_browser_and_a_foreign_page_gets_nothing(console, visit, tmp_path):
    (session, links), (_, others) = console(town(tmp_path)), console(town(tmp_path))
    first, second = visit(links["Console"]), visit(others["Console"])
    press(first, "+1 min")
    press(second, "+15 min")
    shows_time(first, "00:01")
    shows_time(second, "00:15")

    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as site:
        threading.Thread(target=site.serve_forever, args=[0.01], daemon=True).start()
        foreign = visit(f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    # Even if it knew the desk's address, and the browser sent the cookie along.
    outcomes = foreign.evaluate(
        """async (api) => {
          const asUser = { credentials: "include" };
          const step = { ...asUser, method: "POST", body: '{"minutes": 5}' };
          const tries = await Promise.allSettled([
            fetch(api + "state", asUser),
            fetch(api + "step", { ...step, mode: "no-cors" }),
            fetch(api + "step", { ...step, headers: { "Content-Type": "application/json" } }),
          ]);
          return tries.map((each) => each.status);
        }""",
        first.url + "api/",
    )
    assert outcomes == ["rejected"] * 3
    assert session.snapshot.minute == 1


def test_an_opc_ua_write_shows_on_the_page(servers, visit, tmp_path):
    scenario = write_town(tmp_path, optimizer="none")
    options = ["--paused", "--allow-anonymous-writes", "--opcua-port=0", "--console-port=0"]
    folders = ["--out", tmp_path / "run", "--config-dir", tmp_path / "config"]
    command = [sys.executable, "-m", "pumptwin", "serve", scenario, *options, *folders]
    process = servers.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    servers.callback(process.kill)
    greeting = takewhile(lambda line: not line.startswith("Ready"), process.stdout)
    links = {label: link.strip() for label, _, link in (line.partition(": ") for line in greeting)}
    page = visit(links["Console"])
    expect(page.locator(".tank")).to_contain_text("Setpoint3.50 m")
    with sync.Client(links["OPC UA"], timeout=60) as client:
        client.get_node("ns=2;s=Pumps.P2.Mode").write_value(2, ua.VariantType.Int32)
        client.get_node("ns=2;s=Tanks.Tank.SetpointTable").write_value([4.25] * 24)
    expect(pump(page, "P2")).to_contain_text("Remote")
    expect(page.locator(".tank")).to_contain_text("Setpoint4.25 m")
