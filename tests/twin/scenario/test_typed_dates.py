from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from pumptwin.twin.scenario.inputs import ForecastSettings
from pumptwin.twin.scenario.typed_dates import LocalTime

typed = TypeAdapter(LocalTime).validate_python


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2024-03-05 6:00", "2024-03-05T06:00"),
        ("2024-3-5", "2024-03-05T00:00"),
        ("2024/03/05 06:30", "2024-03-05T06:30"),
        ("5 March 2024", "2024-03-05T00:00"),
        ("Tuesday, March 5th, 2024 at 6 pm", "2024-03-05T18:00"),
        ("the 5th of March 2024, noon", "2024-03-05T12:00"),
        ("6am 5 Mar 2024", "2024-03-05T06:00"),
        ("05-Mar-24 24:00", "2024-03-06T00:00"),
        ("5. März 2024 06.30", "2024-03-05T06:30"),
        ("5.3.2024", "2024-03-05T00:00"),
        ("13/03/2024", "2024-03-13T00:00"),
        ("3/13/2024 12:00 AM", "2024-03-13T00:00"),
        ("03/03/2024", "2024-03-03T00:00"),
        ("5 Mar 2024 06:00 UTC", "2024-03-05T06:00+00:00"),
        ("2024-07-05 06:00 Europe/Rome", "2024-07-05T06:00+02:00"),
    ],
)
def test_spellings(text, meant):
    assert typed(text).isoformat(timespec="minutes") == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("05/03/2024", "can mean 5 March 2024 or 3 May 2024"),
        ("13/03/24", "can mean 13 March 2024 or 24 March 2013"),
        ("5 Mar 2024 06:00 CST", "which zone CST"),
        ("30 February 2024", "is not a time"),
        ("March 2024", "is not a time"),
        ("5 March", "is not a time"),
        ("5 March 06:00", "is not a time"),
        ("March 5 10:30", "is not a time"),
        ("tomorrow", "is not a time"),
    ],
)
def test_what_is_open_to_doubt_is_refused(text, message):
    with pytest.raises(ValidationError, match=message):
        typed(text)


def test_holidays():
    settings = ForecastSettings(holidays=["2024-12-24", "25.12.2024", "26 Dec 2024"])
    assert settings.holidays == [date(2024, 12, day) for day in (24, 25, 26)]
