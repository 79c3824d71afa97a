"""A class in a real browser, from the first name to the printed record."""

import shutil

import pytest

from pumptwin.app.runs.batch import load_case
from support import SHARED, command, needs_shared
from web_client import Client

expect = pytest.importorskip("playwright.sync_api").expect
from at_the_console import confirm, go_to, log_in, play, press  # noqa: E402

pytestmark = pytest.mark.slow


def enrol(page, *names):
    """Return the passwords that the page shows."""
    press(page, "Add trainees")
    page.get_by_label("Names").fill("\n".join(names))
    confirm(page, "Add")
    expect(page.locator(".passwords code")).to_have_count(len(names))
    passwords = page.locator(".passwords code").all_inner_texts()
    press(page, "Close")
    return passwords


def start(page, exercise, trainees, seed=""):
    page.get_by_role("combobox", name="Exercise").select_option(exercise)
    page.get_by_role("region", name="Start an exercise").get_by_label("Seed").fill(seed)
    press(page, f"Start for the {trainees} ticked")


def test_an_instructor_runs_a_class_whose_names_stay_text(classroom, secret_exercise, visit):
    name, words = "<img/src=x/onerror=alert(1)> %/#", "</p><script>alert(1)</script>"
    exercise = secret_exercise(title=words, exercise={"briefing": words, "lesson": words})
    _, links = classroom()
    board, trainee = visit(links["Instructor"]), visit(links["Trainees"])
    password, _ = enrol(board, name, "Bo")
    log_in(trainee, name, password)
    expect(trainee.locator("main")).to_contain_text("Wait here")
    start(board, exercise, 2)
    expect(trainee.get_by_role("dialog")).to_contain_text(words)
    press(trainee, "Close")

    press(board, "Pause all")
    expect(trainee.locator(".banner")).to_contain_text("has paused the class")
    expect(trainee.get_by_role("button", name="+1 h")).to_be_disabled()
    press(board, "Move: Pump trip (pump P1)")
    board.get_by_role("dialog").get_by_label("Begins").fill("0:05")
    confirm(board, "Move")
    expect(board.locator(".script")).to_contain_text("00:05Pump trip (pump P1)2 coming")
    board.get_by_role("checkbox", name=name).uncheck()
    press(board, "Cancel: Pump trip (pump P1)")
    board.locator(".inject").get_by_role("combobox").first.select_option("comms_loss")
    board.get_by_label("Begins").fill("+1500")
    press(board, "Inject")
    expect(board.locator(".banner")).to_contain_text("Not for Bo: after takes 0 to 1440")
    board.get_by_label("Begins").fill("+7")
    press(board, "Inject")
    press(board, "Let all go on")
    press(trainee, "+1 h")
    lines = board.locator(".trainees tbody tr")
    expect(lines.first).to_contain_text("00:06 PausedPump trip since 00:05")
    expect(lines.last).to_contain_text("00:00 PausedComms loss at 00:07")

    board.get_by_label("Tick all").check()
    press(board, "End exercise")
    confirm(board, "End the exercise")
    expect(trainee.locator(".attempt")).to_contain_text(f"{words}Not finished")
    lines.first.get_by_role("link", name="Record").click()
    expect(board.locator(".records")).to_contain_text(f"Training record of {name}")
    with board.expect_download() as download:
        go_to(board, "Download as CSV")
    assert download.value.path().read_text("utf-8-sig").splitlines()[1].startswith(name)
    board.emulate_media(media="print")
    expect(board.locator("nav")).to_be_hidden()
    expect(board.get_by_role("row", name="Declare what it is")).to_be_visible()
    for page in (board, trainee):
        assert page.locator("body").locator("img, script").count() == 0


@needs_shared
def test_an_exercise_on_c_town_is_built_played_and_debriefed(classroom, visit, tmp_path, capsys):
    model = shutil.copy(SHARED / "data" / "networks" / "ctown.inp", tmp_path)
    assert command(capsys, "init", model, "--out", tmp_path / "ctown.yaml")[0] == 0
    _, links = classroom()
    page = visit(links["Instructor"])
    go_to(page, "Build")
    page.get_by_label("Scenario").select_option("ctown.yaml")
    press(page, "Schematic")
    press(page, "pump PU4")
    press(page, "Pump trip at PU4")
    page.get_by_role("button", name="Remove Event 1").click()
    press(page, "Map")
    page.get_by_label("Find an ID").fill("J411")
    page.keyboard.press("Enter")
    press(page, "Burst at J411")
    page.get_by_role("group", name="Event 1").get_by_label("Begins").fill("2:30")
    press(page, "2 Briefing")
    page.get_by_label("Lesson").fill("Find it, then shut it.")
    press(page, "3 Objectives")
    press(page, "Suggest")
    expect(page.get_by_role("group", name="Objective 4")).to_contain_text("Act", timeout=300_000)
    press(page, "5 Try and save")
    press(page, "Play it")
    expect(page.get_by_role("dialog")).to_contain_text("You are alone on the shift")
    press(page, "Close")
    press(page, "Class")
    press(page, "Save")
    expect(page.locator(".step")).to_contain_text("Saved as ctown-exercise.yaml")

    go_to(page, "Class")
    [password] = enrol(page, "Ann")
    start(page, "ctown-exercise.yaml", 1, seed="4")
    trainee = visit(links["Trainees"])
    log_in(trainee, "Ann", password)
    site = load_case(tmp_path / "ctown-exercise.yaml", ["seed=4"]).site
    assert play(trainee, site, site.exercise.model_answer) == "Passed"
    expect(trainee.locator(".debrief")).to_contain_text("Find it, then shut it.")
    expect(trainee.locator(".debrief")).to_contain_text("A caller sees water in the street")
    expect(page.locator(".trainees")).to_contain_text("Passed 100")
    [line] = Client(links["Instructor"])["record"]
    assert line["objectives"][3]["text"].startswith("Isolate the main")
