"""A program that looks into a record never stops the run that writes it."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from pumptwin.app.campaigns.members import Member
from pumptwin.app.campaigns.store import CampaignStore
from pumptwin.app.runs.batch import load_case, run_case
from pumptwin.twin.results.store import RunStore
from support import write_town

COUNT = "SELECT count(*) FROM samples"


def browser(path, mode="ro"):
    """Open a record and stay in a read transaction, as a database browser does."""
    reader = sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True, isolation_level=None)
    reader.execute("BEGIN")
    reader.execute("SELECT * FROM meta").fetchall()
    return reader


def assert_plain_file(path):
    assert [file.name for file in path.parent.glob(f"{path.name}*")] == [path.name]
    # SQLite's file format: these two bytes are 2 if a reader has to make a log beside the file.
    assert path.read_bytes()[18:20] == b"\1\1"


@pytest.fixture
def case(tmp_path):
    return load_case(write_town(tmp_path, days=2), method="none")


@pytest.mark.parametrize("mode", ["ro", "rw"])
@pytest.mark.slow
def test_a_reader_from_the_first_minute_to_after_the_last(tmp_path, case, mode):
    record, readers = tmp_path / "out" / "run.sqlite", []

    def look(stage, share):
        if not readers:
            readers.append(browser(record, mode))

    result = run_case(case, record.parent, progress=look)
    assert readers[0].execute(COUNT).fetchone() == (0,)
    assert_plain_file(record)
    readers[0].close()
    assert result.summary == run_case(case, tmp_path / "alone").summary
    assert_plain_file(tmp_path / "alone" / "run.sqlite")
    with closing(browser(shutil.copy(record, tmp_path / "copy.sqlite"))) as copy:
        assert copy.execute(COUNT).fetchone() == (2880,)
        assert copy.execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.mark.slow
def test_a_reader_that_is_there_before_the_run_resumes(tmp_path, case):
    def ctrl_c(stage, share):
        if share > 0.6:
            raise KeyboardInterrupt

    record = tmp_path / "out" / "run.sqlite"
    with pytest.raises(KeyboardInterrupt):
        run_case(case, record.parent, progress=ctrl_c)
    with closing(browser(record)):
        run_case(case, record.parent, resume=True)
    assert_plain_file(record)
    with RunStore.open(record) as store:
        assert store.minutes("baseline") == 2880


def test_a_reader_of_a_campaign(tmp_path):
    path, members = tmp_path / "campaign.sqlite", [Member(1, "", []), Member(2, "", [])]
    with CampaignStore.begin(path, members) as store:
        reader = browser(path)
        for member in members:
            store.add(member, {"error": "none"})
    assert_plain_file(path)
    reader.close()
    with CampaignStore.open(path) as store:
        assert store.done() == {1, 2}


def test_the_log_of_a_killed_run_is_read_but_not_touched_or_inherited(tmp_path):
    path, killed, member = tmp_path / "campaign.sqlite", tmp_path / "killed", Member(1, "", [])
    killed.mkdir()
    with CampaignStore.begin(path, [member]) as store, closing(browser(path)):
        store.add(member, {"error": "none"})  # the reader keeps this in the log
        for file in tmp_path.glob("campaign.*"):
            shutil.copy(file, killed)
    before = {file: file.read_bytes() for file in killed.iterdir()}
    with CampaignStore.inspect(killed / path.name) as store:
        assert store.done() == {1}
    assert {file: file.read_bytes() for file in killed.iterdir()} == before
    (killed / path.name).unlink()
    with CampaignStore.begin(killed / path.name, [member]) as store:
        assert store.done() == set()
