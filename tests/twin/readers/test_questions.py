"""What a file leaves open comes with its key and its candidates, and the answer settles it."""

import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.readers import SeriesSource, read_series

HOURS = "\n".join(f"2024-03-04 0{hour}:00;{{0}}" for hour in range(3))


def read(path, key="demand", span=None, **options):
    return read_series(
        SeriesSource(file=path, **options), "flow", timezone="UTC", key=key, span=span
    )


@pytest.mark.parametrize(
    ("text", "option", "answer", "litres"),
    [
        ("time;North (L/s);South (L/s)\n" + HOURS.format("3;4"), "column", "South (L/s)", 4),
        ("time;Flow\n" + HOURS.format("36"), "unit", "m3/h", 10),
        ("time\tFlow (L/s)\n" + HOURS.format("1,250").replace(";", "\t"), "decimal", "comma", 1.25),
        ("time;Flow (L/s)\n01/02/2024 00:00;5\n01/02/2024 01:00;5", "date_order", "mdy", 5),
    ],
)
def test_one_of_the_candidates_settles_the_question(tmp_path, text, option, answer, litres):
    (path := tmp_path / "flow.csv").write_text(text)
    with pytest.raises(InputError) as refusal:
        read(path)
    question = refusal.value.question
    assert question.key == f"demand.{option}"
    assert answer in question.candidates
    assert read(path, **{option: answer}).series.values[0] == pytest.approx(litres / 1000)


def test_a_question_on_an_exports_dates_is_asked_once_for_all_its_records(tmp_path):
    (path := tmp_path / "scada.csv").write_text(
        "time;Flow (L/s)\n01/02/2024 00:00;5\n01/02/2024 01:00;5"
    )
    with pytest.raises(InputError) as refusal:
        read(path, key="records.flows.P1")
    assert refusal.value.question == ("records.date_order", ["dmy", "mdy"])


def test_a_run_outside_the_file_is_offered_the_last_and_the_first_start_inside(tmp_path):
    rows = [f"2024-03-{day:02} {hour:02}:00;5" for day in range(4, 10) for hour in range(24)]
    (path := tmp_path / "flow.csv").write_text("\n".join(["time;Flow (L/s)", *rows[5:]]))
    with pytest.raises(InputError) as refusal:
        read(path, span=(0, 2 * 86_400))
    assert refusal.value.question == ("start", ["2024-03-08T00:00", "2024-03-05T00:00"])
