"""An exercise made from a scenario: what is proposed, what is refused, and the file."""

import pytest

from pumptwin.app.runs.batch import load_case
from pumptwin.console.classroom.drafts import Draft, Drafts
from pumptwin.console.classroom.library import Library, NameTakenError
from pumptwin.console.workbench.folder import Folder
from pumptwin.twin.errors import InputError
from pumptwin.twin.inputs.case import Case
from support import write_town

AT_FOUR = {"at": "2022-11-07T04:00"}
BURST = AT_FOUR | {"type": "burst", "node": "Low", "flow": 30}


@pytest.fixture
def drafts(tmp_path):
    path = write_town(tmp_path / "north", days=7)
    path.write_text("# Our own words.\n" + path.read_text("utf-8"), "utf-8")
    return Drafts(Library(Folder(tmp_path)), Case)


def draft_of(drafts, base="north/town.yaml", **blocks):
    return Draft(**drafts.begin(base)["draft"] | blocks)


def test_it_is_saved_beside_its_scenario_and_opens_again_as_it_was(drafts, tmp_path):
    words = 'No: "#1", <b>yes</b>\n\n- 13:00 \\ ä'
    exercise = {"briefing": words, "warned": True, "objectives": [{"type": "detect", "within": ""}]}
    draft = draft_of(drafts, title="null", events=[BURST], exercise=exercise)
    assert drafts.save(draft, "night 1", may_replace=False) == "north/night 1.yaml"
    path = tmp_path / "north" / "night 1.yaml"
    settings = load_case(path).settings
    assert (settings.title, settings.exercise.briefing, settings.exercise.warned) == (
        "null",
        words,
        True,
    )
    assert (settings.days, settings.optimizer.method) == (1, "none")
    assert settings.instruments.pressures == ["High"]
    assert (text := path.read_text("utf-8")).startswith("# Our own words.")

    again = draft_of(drafts, "north/night 1.yaml")
    with pytest.raises(NameTakenError):
        drafts.save(again, "night 1", may_replace=False)
    drafts.save(again, "night 1", may_replace=True)
    assert path.read_text("utf-8") == text


def test_one_made_from_a_built_in_takes_its_series_along(drafts, tmp_path):
    name = drafts.save(draft_of(drafts, "exercise-trip"), "our-trip", may_replace=False)
    own, built_in = load_case(tmp_path / name), load_case("exercise-trip")
    assert own.settings == built_in.settings
    assert {file.parent for file in own.files if file.suffix == ".csv"} == {tmp_path / "exercises"}


@pytest.mark.parametrize(
    ("blocks", "name", "words"),
    [
        ({}, "town", "is no exercise"),
        ({}, "../out", "will not do as a file's name"),
        ({}, "NUL", "will not do as a file's name"),
        ({"events": []}, "new", "needs an event"),
        ({"events": [BURST, BURST | {"node": "Lo"}]}, "new", "^Event 2, node: .* 'Low'"),
        ({"exercise": {"objectives": [{"type": "act"}]}}, "new", "^Objective 1: say what"),
        ({"instruments": {"file": "/etc/hosts"}}, "new", "^instruments.file: "),
    ],
)
def test_what_will_not_do_is_refused_and_nothing_is_written(drafts, tmp_path, blocks, name, words):
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match=words):
        drafts.save(draft_of(drafts, **{"events": [BURST]} | blocks), name, may_replace=True)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("event", "steps"),
    [
        (AT_FOUR | {"type": "sensor_fault", "tank": "Tank"}, ["declare", "send_crew"]),
        (AT_FOUR | {"type": "power_outage", "duration": "3h"}, ["declare", "start_generator"]),
    ],
)
def test_what_is_suggested_is_fair(drafts, event, steps):
    fieldwork = {"generators": {"G1": {"pumps": "P1"}}}
    draft = draft_of(drafts, events=[event], fieldwork=fieldwork)
    draft.exercise.update(drafts.suggest(draft)["exercise"])
    assert [step["do"] for step in draft.exercise["model_answer"]] == steps
    check = drafts.check(draft, seed=7)
    assert [check[day]["passed"] for day in ("nothing", "blind", "good")] == [False, False, True]
    assert check["faults"] == check["doubts"] == []
