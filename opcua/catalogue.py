"""Which tags and alarms a site has, and what the site itself calls them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from asyncua import ua

from ..controller.alarms import Condition
from ..twin.inputs.case import Case
from ..twin.sim.commissioning import commission_alarms
from ..twin.tags.dictionary import TagDictionary
from ..twin.tags.tag import Tag
from .ua_types import node_id


@dataclass(frozen=True)
class Catalogue:
    """All that a site's address space is built from."""

    tags: Mapping[str, Tag]
    recorded: frozenset[str]
    """The tags that have a history."""
    conditions: Sequence[Condition]
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The tag that each of the site's own names stands for."""

    @classmethod
    def of(cls, case: Case) -> Self:
        tags, conditions = TagDictionary(case), commission_alarms(case.site).conditions()
        return cls(tags.by_name, frozenset(tag.name for tag in tags.tags), conditions)

    def by_node(self) -> dict[ua.NodeId, Tag]:
        names = {name: name for name in self.tags} | dict(self.aliases)
        return {node_id(name): self.tags[tag] for name, tag in names.items()}
