"""The same events without the trainee: with nobody in the control room, or a model operator."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ...inputs.case import Case
from ...own_code.adapters import controller_for
from ...results.layout import layout_of
from ...results.store import Recorder, RunStore
from ...sim.commands import Request, Staging
from ...sim.loop import Loop
from ...sim.planning import Planner
from ...sim.schedule import Scheduled
from ...tags.commands import carry_out
from ...tags.dictionary import TagDictionary
from ...users import User
from ..refusals import Refusal, judge
from .model_answer import ModelOperator

_MODEL = User("model", "operator")


class OtherDay(NamedTuple):
    """A run in memory."""

    store: RunStore
    arm: str
    script: list[Scheduled]
    """Its events, with the minutes that they had."""
    refused: list[str]
    """Why commands of the model answer were not accepted."""


def injections(store: RunStore, arm: str) -> list[Request]:
    """What instructors did to an arm's events. Whatever it is compared with gets that too."""
    requests = (
        request._replace(commands=[c for c in request.commands if isinstance(c, Staging)])
        for request in store.requests(arm)
    )
    return [request for request in requests if request.commands]


@contextmanager
def other_day(
    case: Case,
    minutes: int,
    planner: Planner | None = None,
    injected: Sequence[Request] = (),
    operator: ModelOperator | None = None,
) -> Iterator[OtherDay]:
    """Run a case's first minutes. The operator's commands are judged as a trainee's are."""
    settings, tags, arm = case.settings, TagDictionary(case), "optimized" if planner else "baseline"
    meta = {"start": case.clock.stamp(0), "days": settings.days, "timezone": settings.timezone}
    with RunStore.create(":memory:", tags.tags, meta | {"layout": layout_of(case)}) as store:
        recorder, refused = Recorder(store, arm, tags), []
        controller = controller_for(case) if planner else None
        with Loop(case, planner, [recorder], controller=controller) as loop:
            while loop.minute < minutes:
                loop.prepare()
                for request in injected:
                    if request.minute == loop.minute:
                        carry_out(loop, tags, request)
                if operator and (commands := operator.commands(loop)):
                    verdicts = judge(loop, tags, _MODEL, commands)
                    refused += [each.message for each in verdicts if isinstance(each, Refusal)]
                    accepted = [each for each in verdicts if not isinstance(each, Refusal)]
                    request = Request(loop.minute, _MODEL.name, accepted)
                    recorder.save(loop.books.checkpoint(), request)
                    carry_out(loop, tags, request)
                loop.advance(1)
        yield OtherDay(store, arm, loop.schedule.entries, refused)
