"""A class as HTTP: who gets which plant, what the instructor does to them, and the records."""

import csv
import io
import json
import ssl
import zipfile
from urllib.error import URLError

import pytest

from pumptwin.console.api import api as plant_routes
from pumptwin.console.classroom.draft_routes import draft_routes
from pumptwin.console.classroom.routes import class_routes
from pumptwin.twin.errors import InputError
from pumptwin.twin.users import Users
from served import held_class
from support import ROOT, command
from web_client import Client

MANUAL = [{"tag": "Pumps.P2.Mode", "value": 1}]
RUN = [{"tag": "Sim.Paused", "value": False}]


def api(trainee):
    return f"plants/{trainee['me']['plant']}/api/"


def test_no_trainee_gets_anothers_plant_or_what_is_the_instructors(
    classroom, secret_exercise, seated
):
    exercise, (room, links) = secret_exercise(), classroom()
    instructor, (ann, bo), _ = seated(links, "Ann", "Bo")
    instructor.tell("api/give", names=["Ann", "Bo"], exercise=exercise)
    own, others = api(ann), api(bo)
    trial = instructor.tell("api/draft/play", draft=instructor[f"draft?base={exercise}"]["draft"])

    ann.tell(own + "write", MANUAL)
    ann.tell(own + "step", minutes=40)
    assert (bo[others + "state"]["minute"], bo[others + "state"]["alarms"]) == (0, [])
    assert bo[others + "state"]["values"]["Pumps.P2.Mode"] == 0

    # Every route that the server has, so that a new one cannot be forgotten here.
    def statuses(router, prefix):
        asked = [(r.path[1:], {} if "POST" in r.methods else None) for r in router.routes]
        return {path: ann.ask(prefix + path, body)[0] for path, body in asked if path != "logout"}

    for plant in (others, f"plants/{trial['plant']}/api/"):
        assert set(statuses(plant_routes(), plant).values()) == {403}
    assert set(statuses(plant_routes(), bo.url + others).values()) == {401}
    of_the_class = statuses(class_routes(room, None, None), "api/")
    assert {path for path in of_the_class if of_the_class[path] != 403} == {
        "me",
        "record",
        "record.csv",
    }
    assert set(statuses(draft_routes(room), "api/").values()) == {403}
    for path, body in (
        *((f"api/{name}?trainee=Bo", None) for name in ("record", "record.csv")),
        *((own + name, None) for name in ("events", "script", "debrief")),
        *((own + name, {"number": 0}) for name in ("cancel", "retime")),
        (own + "inject", {"event": {"type": "comms_loss"}}),
        (own + "rewind", {"minute": 0}),
    ):
        assert ann.ask(path, body)[0] == 403

    seeds = [str(line["task"]["seed"]) for line in instructor["board"]["trainees"]]
    assert len(set(seeds)) == 2
    site = ann[own + "site"]
    del site["incidents"], site["guidance"]  # they are the same for every scenario
    told = json.dumps([site, ann["me"], ann["record"], ann[own + "journal"]])
    assert [
        word for word in ("secret", "seed", "needs a crew", "pump_trip", 'Bo"') if word in told
    ] == []


def test_the_instructor_pauses_all_and_may_keep_the_pace(classroom, secret_exercise, seated):
    exercise, (_, links) = secret_exercise(), classroom()
    instructor, (ann, bo), _ = seated(links, "Ann", "Bo")
    instructor.tell("api/give", names=["Ann"], exercise=exercise, speed=1)
    instructor.tell("api/give", names=["Bo"], exercise=exercise, speed=1, own_pace=False)
    assert "sets the pace" in bo.ask(api(bo) + "step", {"minutes": 1})[1]["message"]

    def states():
        for trainee in (ann, bo):  # a command's answer comes after all that was asked before it
            trainee.tell(api(trainee) + "write", MANUAL)
        return [line["plant"]["state"] for line in instructor["board"]["trainees"]]

    ann.tell(api(ann) + "write", RUN)
    for order, expected in (
        ("pause", ["Paused", "Paused"]),
        ("release", ["Running", "Paused"]),
        ("run", ["Running", "Running"]),
        ("pause", ["Paused", "Paused"]),
    ):
        instructor.tell("api/pace", do=order)
        assert states() == expected
    instructor.tell("api/give", names=["Ann"], exercise=exercise)
    for path, body in (("write", RUN), ("step", {"minutes": 1})):
        assert "paused the class" in ann.ask(api(ann) + path, body)[1]["message"]


def test_every_attempt_is_in_the_record_and_text_stays_text(
    classroom, secret_exercise, seated, outcomes, tmp_path, capsys
):
    name, formula = '=HYPERLINK("x"),Åsa', "@SUM(A1)\nand more"
    exercise = {"briefing": formula, "lesson": "", "objectives": [{"type": "diagnose"}]}
    exercise, (_, links) = secret_exercise(title="+1", exercise=exercise), classroom()
    instructor, (asa,), _ = seated(links, name)
    instructor.tell("api/give", names=[name], exercise=exercise, seed=1)
    first = api(asa)
    asa.tell(first + "step", minutes=60)
    instructor.tell(first + "rewind", minute=25)
    asa.tell(first + "declare", incident="pump_trip")
    instructor.tell(first + "acknowledge", ["Pumps.P1.trip"])
    unfinished, _ = outcomes(asa, ["Not finished", "In progress"])
    assert not {"score", "events", "objectives", "seed"} & unfinished.keys()
    asa.tell(first + "step", minutes=1440)
    instructor.tell("api/give", names=[name], exercise=exercise)
    assert asa.ask(first + "state")[0] == 410
    instructor.tell("api/remove", names=[name])
    assert asa.ask("api/me")[0] == 401

    outcomes(instructor, ["Not finished", "Passed", "Not begun"])
    rows = list(csv.DictReader(io.StringIO(instructor["record.csv"].decode("utf-8-sig"))))
    assert [row["score"] for row in rows] == ["0.0", "100.0", ""]
    shown = [rows[1][key] for key in ("trainee", "title", "briefing", "helped_by", "events")]
    assert shown == [f"'{name}", "'+1", f"'{formula}", "instructor", "00:20 Pump trip (pump P1)"]
    folder = tmp_path / "class" / rows[1]["folder"]
    debrief = json.loads((folder / "debrief.json").read_text(encoding="utf-8"))
    assert (debrief["passed"], debrief["score"], len(debrief["attempts"])) == (True, 100, 1)
    assert "The trainee passed" in command(capsys, "report", folder)[1]


@pytest.mark.slow
def test_a_day_whose_incident_was_cancelled_is_no_pass(
    classroom, secret_exercise, seated, outcomes
):
    exercise, (_, links) = secret_exercise(), classroom()
    instructor, (ann,), _ = seated(links, "Ann")
    instructor.tell("api/give", names=["Ann"], exercise=exercise)
    instructor.tell(api(ann) + "cancel", number=0)
    ann.tell(api(ann) + "step", minutes=1440)
    [line] = outcomes(ann, ["No incident"])
    assert [objective["met"] for objective in line["objectives"]] == [None, True]


@pytest.mark.slow
def test_logins_and_bad_requests(classroom, users, seated, tmp_path):
    (tmp_path / "broken.yaml").write_text("network: a\nexercise: [\n", encoding="utf-8")
    _, links = classroom()
    instructor, (ann,), passwords = seated(links, "Ann")
    for path, body, words in (
        ("enrol", {"names": ["Bo", "ann"]}, "'ann' is in the class already"),
        ("enrol", {"names": ["Bo", "x" * 61]}, "up to 60"),
        ("enrol", {"names": [" "]}, "at least one name"),
        ("give", {"names": [], "exercise": "exercise-trip"}, "Tick at least one"),
        ("give", {"names": ["Anne"], "exercise": "exercise-trip"}, "Did you mean 'Ann'"),
        ("give", {"names": ["Ann"], "exercise": "../town.yaml"}, "no scenario '../town.yaml'"),
        ("give", {"names": ["Ann"], "exercise": "net1"}, "is no exercise"),
        ("give", {"names": ["Ann"], "exercise": "broken.yaml"}, "broken.yaml, line 3"),
        ("give", {"names": ["Ann"], "exercise": "exercise-trip", "speed": 0}, "speed: "),
    ):
        status, answer = instructor.ask(f"api/{path}", body)
        assert status == 422 and words in answer["message"]
    assert [line["name"] for line in instructor["board"]["trainees"]] == ["Ann"]
    assert instructor["record"] == []

    users.add("ida", "instructor", "only for tests")
    users.add("olga", "operator", "only for tests")
    assert Client(links["Trainees"], "ida", "only for tests")["board"]["trainees"]
    [(_, renewed)] = instructor.tell("api/passwords", names=["Ann"])
    assert ann.ask("api/me")[0] == 401
    for name, password in (("olga", "only for tests"), ("Ann", passwords["Ann"])):
        assert ann.ask("/login", {"name": name, "password": password})[0] == 403
    assert Client(links["Trainees"], "Ann", renewed)["me"]["role"] == "operator"
    with pytest.raises(InputError, match="Two servers cannot hold one class"):
        classroom()


def test_a_plant_goes_on_as_it_began_or_says_why_it_cannot(
    classroom, servers, secret_exercise, seated, tmp_path
):
    exercise, (_, links) = secret_exercise(), classroom()
    instructor, (ann,), _ = seated(links, "Ann")
    instructor.tell("api/give", names=["Ann"], exercise=exercise, seed=1)
    ann.tell(api(ann) + "step", minutes=30)

    def line_after_a_restart():
        servers.close()
        return Client(classroom()[1]["Instructor"])["board"]["trainees"][0]

    model = (tmp_path / "town.inp").read_text(encoding="utf-8")
    secret_exercise(events=[])
    (tmp_path / "town.inp").write_text(model.replace("Curve 32", "Curve 33"), encoding="utf-8")
    line = line_after_a_restart()
    assert line["plant"] is None and "town.inp has changed" in line["task"]["problem"]
    (tmp_path / "town.inp").write_text(model, encoding="utf-8")
    line = line_after_a_restart()
    assert (line["task"]["problem"], line["plant"]["time"]) == (None, "00:30")
    assert line["plant"]["script"][0]["state"] == "in_force"


@pytest.mark.slow
def test_after_a_kill_the_class_has_every_attempt_and_every_command(
    secret_exercise, seated, outcomes, tmp_path
):
    exercise = secret_exercise()
    with held_class(tmp_path) as (links, process):
        instructor, (ann, bo), passwords = seated(links, "Ann", "Bo")
        instructor.tell("api/give", names=["Ann", "Bo"], exercise=exercise)
        ann.tell(api(ann) + "step", minutes=30)
        ann.tell(api(ann) + "declare", incident="pump_trip")
        ann.tell(api(ann) + "step", minutes=1440)
        bo.tell(api(bo) + "step", minutes=10)
        instructor.tell(api(bo) + "rewind", minute=5)
        instructor.tell(api(bo) + "retime", number=0, after=3)
        bo.tell(api(bo) + "order", do="send_crew", place="P1")
        bo.tell(api(bo) + "write", MANUAL)
        bo.tell(api(bo) + "step", minutes=12)
        bo.tell(api(bo) + "acknowledge", ["Pumps.P1.trip"])
        before = [bo[api(bo) + name] for name in ("state", "journal")]
        instructor.tell("api/give", names=["Ann"], exercise=exercise)
        process.kill()

    with held_class(tmp_path) as (links, _):
        instructor, bo = (
            Client(links["Instructor"]),
            Client(links["Trainees"], "Bo", passwords["Bo"]),
        )
        state, journal = (bo[api(bo) + name] for name in ("state", "journal"))
        assert (state | {"rewinds": 1}, journal) == (*before,)
        assert state["minute"] == 17 and state["alarms"][0]["acknowledged"]
        instructor.tell("api/end", names=["Bo"])
        outcomes(instructor, ["Passed", "Not finished", "Not finished", "In progress"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--bind", "0.0.0.0"], "pumptwin users add NAME --role instructor"),
        (["--secure"], "has no instructor"),
        (["--bind", "the-server"], "is no IP address"),
        (["--key", "key.pem"], "goes with --certificate"),
    ],
)
def test_beyond_loopback_it_does_not_start_without_a_login(tmp_path, capsys, options, words):
    status, _, error = command(capsys, "class", tmp_path, "--config-dir", tmp_path, *options)
    assert status == 2 and words in error
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_over_tls_everyone_logs_in(tmp_path, capsys):
    Users(tmp_path / "config" / "users.json").add("ida", "instructor", "only for tests")
    with held_class(tmp_path, "--secure") as (links, _):
        link, own = links["Instructor"], tmp_path / "config" / "https" / "own"
        assert link.startswith("https://127.0.0.1:") and "token" not in link
        tls = ssl.create_default_context(cafile=own / "certificate.pem")
        ida = Client(link, "ida", "only for tests", tls)
        assert ida.ask("api/board", Origin=link.rstrip("/"))[0] == 200
        assert ida.ask("api/board", Origin=link.rstrip("/").replace("https", "http"))[0] == 403
        [cookie] = ida.cookies
        assert cookie.secure
        with pytest.raises((URLError, ConnectionError)):
            Client(link.replace("https", "http"))

    given = ["--certificate", own / "certificate.pem", "--key", own / "key.pem"]
    with held_class(tmp_path, *given) as (links, _):
        assert Client(links["Instructor"], "ida", "only for tests", tls)["me"]["name"] == "ida"
    options = ["--config-dir", tmp_path / "config", *given[:2]]
    assert "no matching pair" in command(capsys, "class", tmp_path, *options)[2]


def test_a_class_that_a_release_stored_still_opens(classroom, tmp_path):
    """Never make this archive again. A new format adds one."""
    with zipfile.ZipFile(ROOT / "tests" / "app" / "stored" / "classes" / "format-1.zip") as stored:
        stored.extractall(tmp_path)
    instructor = Client(classroom()[1]["Instructor"])
    lines = [(each["trainee"], each["outcome"], each.get("score")) for each in instructor["record"]]
    assert lines == [("Ann", "Not finished", 50), ("Bo", "In progress", None)]
    _, bo = instructor["board"]["trainees"]
    assert (bo["plant"]["time"], bo["plant"]["declared"]) == ("00:30", "pump_trip")
