"""`campaign.sqlite`: a campaign's members, and the outcome of each as soon as it is known."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from ...twin.results.database import Database
from .members import Member
from .work import Outcome

CAMPAIGN_FILE = "campaign.sqlite"


class CampaignStore(Database):
    """`campaign.sqlite`: the members, and each one's outcome as soon as it is known."""

    FORMAT = 1
    SCHEMA = "CREATE TABLE outcomes (number INTEGER PRIMARY KEY, outcome TEXT NOT NULL);"

    @classmethod
    def begin(cls, path: Path, members: list[Member], **meta: Any) -> Self:
        return cls.make(path, {"members": members} | meta)

    def members(self) -> list[Member]:
        return [Member(*member) for member in self.get("members")]

    def add(self, member: Member, outcome: Outcome) -> None:
        row = (member.number, json.dumps(outcome))
        with self.transaction() as database:
            database.execute("INSERT OR REPLACE INTO outcomes VALUES (?, ?)", row)

    def done(self) -> set[int]:
        return {number for (number,) in self.query("SELECT number FROM outcomes")}

    def outcomes(self) -> Iterator[tuple[Member, Outcome]]:
        members = self.members()
        for number, text in self.query("SELECT number, outcome FROM outcomes ORDER BY number"):
            yield members[number - 1], json.loads(text)
