"""A campaign from its members to its finished folder."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...twin.errors import InputError
from ...twin.inputs.case import Case
from ...twin.paths import readable
from ...twin.scenario.solving import Solving
from ...twin.tags.dictionary import TagDictionary
from ..report.terminal import progress_bars
from ..runs.batch import planner_for, resume_hint
from ..runs.expectations import check_names
from ..runs.folder import RUN_FILES, prepare_folder
from ..runs.record import (
    command_line_changes,
    fingerprint,
    not_reproduced,
    refuse_changes,
    resumable,
    solve_as_begun,
)
from .members import Member
from .pools import Outcomes, connect, run_locally, run_on_cluster
from .recheck import Runner, first_difference
from .report import FILES, export_campaign
from .store import CAMPAIGN_FILE, CampaignStore
from .trade_off import TRADE_OFF
from .work import PackedScenario


class CampaignOptions(NamedTuple):
    """Where the results go, and where the members run."""

    out: Path | None = None
    overwrite: bool = False
    resume: bool = False
    workers: int | None = None
    scheduler: str | None = None


def run_campaign(
    kind: Literal["campaign", "compare", "trade-off"],
    case: Case,
    members: list[Member],
    options: CampaignOptions,
    follow_up: Callable[[dict[str, Any]], list[Member]] | None = None,
) -> bool:
    """Run the members that are not yet done, and report. Return whether all ran and passed.

    `follow_up` makes a second round of members from the first member's summary.
    """
    check_names(case, TagDictionary(case).tags)
    if case.settings.own_code.controller or case.settings.own_code.planner:
        with planner_for(case):  # asks for consent once, and not in every member
            pass
    changes = command_line_changes(case)
    packed = PackedScenario.pack(case, changes, members, with_bound=kind == "compare")
    with ExitStack() as stack:
        client = options.scheduler and stack.enter_context(connect(options.scheduler))

        def run(some: list[Member]) -> Outcomes:
            sent = replace(packed, held=case.solving == Solving.HELD)
            if client:
                return run_on_cluster(sent, some, client)
            return run_locally(sent, some, options.workers)

        store = stack.enter_context(_open_store(kind, case, members, packed, options, run))
        folder = Path(store.path).parent
        with resume_hint(folder):
            _run_the_rest(store, run)
            if follow_up and store.members() == members:
                _, first = next(store.outcomes())
                store.put(
                    members=members + ([] if "error" in first else follow_up(first["summary"]))
                )
                _run_the_rest(store, run)
        return export_campaign(store, folder)


def _run_the_rest(store: CampaignStore, run: Runner) -> None:
    members, done = store.members(), store.done()
    outcomes = run([member for member in members if member.number not in done])
    with progress_bars() as progress, closing(outcomes):
        progress(f"{len(members)} runs", len(done) / len(members))
        for count, (member, outcome) in enumerate(outcomes, len(done) + 1):
            store.add(member, outcome)
            progress(f"{len(members)} runs", count / len(members))


def _open_store(
    kind: str,
    case: Case,
    members: list[Member],
    packed: PackedScenario,
    options: CampaignOptions,
    run: Runner,
) -> CampaignStore:
    inputs = fingerprint(case)
    for name, content in packed.files:  # members may name files that the scenario itself does not
        inputs["inputs"][str(case.scenario.locate(name))] = sha256(content).hexdigest()
    if options.resume and (path := resumable(options.out, options.overwrite, CAMPAIGN_FILE)):
        with CampaignStore.inspect(path) as stored:
            solve_as_begun(case, stored)
            before, done = stored.get("fingerprint"), list(stored.outcomes())
            refuse_changes(path.parent, before, inputs)
            planned = stored.members()
            if (planned[: len(members)] if kind == TRADE_OFF else planned) != members:
                raise InputError(
                    f"{path.parent} holds other runs. Give the same methods and seeds."
                )
        # Runs of two releases may stand in one table only if the releases agree.
        mixed = before["versions"] != inputs["versions"] and len(done) < len(planned)
        if mixed and (difference := first_difference(done, run)):
            raise not_reproduced(path.parent, before["versions"], difference)
        store = CampaignStore.open(path)
        if mixed:
            store.put(fingerprint=inputs, began_with=store.get("began_with", before["versions"]))
        return store
    name, files = f"{case.scenario.path.stem}-{kind}", (*RUN_FILES, *FILES)
    folder = prepare_folder(options.out, name, options.overwrite, case.files, files)
    settings = case.settings
    return CampaignStore.begin(
        folder / CAMPAIGN_FILE,
        members,
        kind=kind,
        title=settings.title or readable(case.scenario.path.stem),
        synthetic=settings.synthetic,
        currency=case.currency,
        start_costs={link.id: link.settings.start_cost for link in case.site.actuators},
        scenario_path=str(case.scenario.path),
        changes=packed.changes,
        allow_code=packed.allow_code,
        fingerprint=inputs,
        solving=case.solving,
    )
