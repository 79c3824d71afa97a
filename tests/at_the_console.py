"""A scripted trainee at the console's buttons in a browser. Tests and benchmarks share it."""

from playwright.sync_api import expect

from pumptwin.twin.live.assessment.model_answer import ModelOperator
from pumptwin.twin.sim.schedule import FOREVER, Scheduled

# What "+1 h" sends with "Pause at alarms", but for any length of time.
_STEP = """async (minutes) => {
  const body = JSON.stringify({ minutes, until_alarm: true });
  const headers = { "Content-Type": "application/json" };
  await fetch("api/step", { method: "POST", headers, body });
  return (await fetch("api/state")).json();
}"""


def press(page, name):
    getattr(page, "page", page).bring_to_front()  # behind another tab, a click takes seconds
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def confirm(page, verb):
    """Press a dialog's button, and wait until its command is accepted."""
    with page.expect_response(
        lambda answer: answer.request.method == "POST" and "preview" not in answer.url
    ) as sent:
        page.get_by_role("dialog").get_by_role("button", name=verb, exact=True).click()
    assert sent.value.ok, sent.value.text()


def log_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Log in")


def play(page, site, steps):
    """Take a model answer's steps, answer each alarm, and return the debrief's verdict.

    With None for the steps, do nothing at all.
    """
    clock = site.clock
    first, event = min(
        ((clock.minute_of(e.at), e) for e in site.events), key=lambda p: (p[0] <= 0, p[0])
    )
    last = first + event.duration if event.duration else FOREVER
    timetable = ModelOperator(site, steps or [], Scheduled(first, last, event)).timetable
    page.get_by_role("dialog", name="Briefing").get_by_role("button", name="Close").click()
    go_to(page, "Journal")  # the overview would ask for a prediction at each stop
    now = 0
    for minute, step in [
        *(pair for pair in timetable if pair[0] < clock.minutes),
        (clock.minutes, None),
    ]:
        while now < minute:
            state = page.evaluate(_STEP, minute - now)
            now = state["minute"]
            is_new = any(not alarm["acknowledged"] for alarm in state["alarms"])
            if is_new and steps is not None and now < clock.minutes:
                expect(page.locator(".clock")).to_have_text(f"{clock.time(now):%H:%M}")
                press(page, "Acknowledge all")
                expect(page.get_by_role("button", name="Acknowledge all")).to_be_disabled()
        for place in (step.places or [event.place]) if step else ():
            _take(page, step, place, event.kind)
    return page.locator(".outcome").inner_text()


def _take(page, step, place, incident):
    dialog = page.get_by_role("dialog")
    if step.do == "declare":
        press(page, "Declare")
        dialog.get_by_label("What").select_option(incident)
        confirm(page, "Declare")
    elif step.do in ("send_crew", "isolate"):
        opener, verb = ("Isolate",) * 2 if step.do == "isolate" else ("Send a crew", "Send")
        press(page, opener)
        dialog.get_by_label("Place").fill(place)
        confirm(page, verb)
    elif step.do == "start_generator":
        press(page, f"Start {place}")
        confirm(page, "Start")
    elif step.do == "setpoint":
        go_to(page, "Setpoints")
        page.locator(".period input").fill(str(step.level))
        press(page, "Fill")
        with page.expect_response("**/api/write"):
            press(page, "Apply")
        go_to(page, "Journal")
    else:
        _at_the_faceplate(page, step.do, place)


def _at_the_faceplate(page, what, pump):
    go_to(page, "Overview")
    page.locator(f'.link[title="{pump}"]').click()
    faceplate = page.get_by_role("region", name="Faceplate")
    if what == "auto":
        press(faceplate, "Auto")
        expect(faceplate.locator(".summary")).to_contain_text("Auto")
    else:
        opener, verb = {
            "start_pump": ("Start", "Start"),
            "stop_pump": ("Stop", "Stop"),
            "reset_trip": ("Reset the trip", "Reset"),
        }[what]
        press(faceplate, opener)
        confirm(page, verb)
    go_to(page, "Journal")
