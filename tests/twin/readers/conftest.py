import itertools
from datetime import datetime

import pytest

from pumptwin.twin.errors import InputError
from pumptwin.twin.readers import SeriesSource, read_series


@pytest.fixture
def utc():
    """Return the UTC seconds of an ISO stamp in UTC."""
    return lambda text: int(datetime.fromisoformat(f"{text}+00:00").timestamp())


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file, in a scenario that keeps Stockholm's time."""
    numbers = itertools.count()

    def read(content, quantity="flow", span=None, **keys):
        path = tmp_path / f"export{next(numbers)}.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = SeriesSource(file=path, **keys)
        return read_series(source, quantity, timezone="Europe/Stockholm", key="demand", span=span)

    return read


@pytest.fixture
def refusal(read):
    """Return the message with which a file is refused."""

    def refusal(*args, **keys):
        with pytest.raises(InputError) as caught:
            read(*args, **keys)
        assert "export" in str(caught.value).split(": ")[0]
        return str(caught.value)

    return refusal


@pytest.fixture
def hourly():
    """Return a CSV with a row an hour from 2024-01-01 00:00 UTC. None leaves a row out."""

    def hourly(values, heading="Flow (m3/s)"):
        rows = [
            f"2024-01-{1 + hour // 24:02}T{hour % 24:02}:00Z,{value}\n"
            for hour, value in enumerate(values)
            if value is not None
        ]
        return f"Time,{heading}\n{''.join(rows)}"

    return hourly
