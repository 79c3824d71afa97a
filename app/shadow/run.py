"""`pumptwin shadow`, from the first contact to the last report."""

import asyncio
import gc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from time import monotonic

from ...opcua.client.connection import SiteAddress
from ...opcua.client.reader import LineError, open_site
from ...twin.errors import InputError
from ...twin.model.site import Site
from ...twin.scenario import Scenario
from ..report.wording import listing
from ..runs.folder import RUN_FILES, prepare_folder
from ..runs.record import resumable
from ..runs.serve import stop_signals
from .analyst import Analyst
from .beginning import about_the_run, first_day
from .casebook import Casebook, as_shadowed
from .exports import SHADOW_FILES, export_shadow, show_shadow
from .kept_files import FileWatch
from .recorder import Recorder
from .store import SHADOW_FILE, ShadowStore
from .tag_map import TagMap, tag_name

# All in seconds.
_READ_EVERY = 1.0
_FIRST_PATIENCE = 20.0  # after this, a site that has never answered is taken for a wrong address
_LONGEST_PAUSE = 15.0  # between two tries to connect
_RETRY_WORK_AFTER = 60.0
_EXPORT_EVERY = 20.0  # while days are being caught up on


@dataclass(frozen=True)
class ShadowOptions:
    """The options of `pumptwin shadow`."""

    address: SiteAddress
    tags: Path | None = None
    price_folder: Path | None = None
    days: int | None = None
    """None: until it is stopped."""
    out: Path | None = None
    overwrite: bool = False
    resume: bool = False


def shadow_site(scenario: Scenario, options: ShadowOptions) -> Path:
    """Follow a site until its days are done, or until Ctrl-C or SIGTERM. Return the folder."""
    shadow = _Shadow(scenario, options)
    with shadow.open_store() as store, stop_signals() as stopping:
        folder = Path(store.path).parent
        first = store.local(store.day_start(0))
        _say(f"Run folder: {folder}")
        _say(f"The first day begins at {first:%Y-%m-%d %H:%M}. Ctrl-C stops.")
        asyncio.run(shadow.follow(store, stopping))
        export_shadow(store, folder)
        show_shadow(store, folder)
    return folder


class _Shadow:
    def __init__(self, written: Scenario, options: ShadowOptions) -> None:
        """All that can be checked without the site is checked here."""
        own = written.settings.own_code
        if own.controller or own.planner:
            raise written.error(("own_code",), "shadow mode does not run it. Take it out.")
        self._written, self._scenario, self._options = written, as_shadowed(written), options
        self._files = self._scenario.files()
        self._site = Site(self._scenario)
        self._tags = TagMap(self._site, options.tags)
        self._watch = FileWatch(self._scenario, options.price_folder)

    def open_store(self) -> ShadowStore:
        options = self._options
        has_begun = options.out and (options.out / SHADOW_FILE).exists()
        if has_begun and not (options.resume or options.overwrite):
            fix = "Add --resume to go on with it, or choose another --out."
            raise InputError(f"{options.out} already holds a site's record. {fix}")
        path = resumable(options.out, options.overwrite, SHADOW_FILE) if options.resume else None
        store = ShadowStore.open(path) if path else asyncio.run(self._begin())
        try:
            self._describe(store)
        except BaseException:
            store.close()
            raise
        return store

    async def follow(self, store: ShadowStore, stopping: Callable[[], bool]) -> None:
        """Record on this thread and work out the days on another: a plan must lose no value."""
        days, folder = self._options.days, Path(store.path).parent
        analyst = Analyst(Casebook(self._scenario, store, self._watch), partial(_tell, store))
        recording = asyncio.create_task(self._record(store))
        # Always the same thread, as each keeps a heap of its own for good.
        desk = ThreadPoolExecutor(1)
        aside = partial(asyncio.get_running_loop().run_in_executor, desk)
        has_worked, is_stale, exported_at, rests_until, told = False, True, -inf, 0.0, 0
        try:
            while not stopping():
                if recording.done():
                    recording.result()
                is_busy = False
                if monotonic() >= rests_until:
                    try:
                        is_busy = await aside(_work, analyst, days)
                    except InputError as error:  # such as an .inp that is being edited
                        if not has_worked:
                            raise
                        _tell(
                            store, "held_up", f"Recording goes on, but no day can be run. {error}"
                        )
                        rests_until = monotonic() + _RETRY_WORK_AFTER
                has_worked |= is_busy
                is_stale |= is_busy or told != store.event_count()
                if not is_busy and days is not None and store.days_with("plan") > days:
                    return
                if is_stale and (not is_busy or monotonic() > exported_at + _EXPORT_EVERY):
                    await aside(_export, store, folder)
                    is_stale, exported_at, told = False, monotonic(), store.event_count()
                if not is_busy:
                    await asyncio.sleep(_READ_EVERY / 2)
        finally:
            desk.shutdown()
            recording.cancel()
            with suppress(asyncio.CancelledError):
                await recording

    async def _begin(self) -> ShadowStore:
        options, settings, began = self._options, self._written.settings, monotonic()
        while True:
            try:
                async with open_site(options.address) as reader:
                    sources = await self._tags.match(reader)
                    days = max(settings.days, options.days or 0)
                    start = await first_day(reader, self._site, sources, days)
                break
            except LineError as error:
                if monotonic() > began + _FIRST_PATIENCE:
                    fix = (
                        "Check the address, and that its server runs and no firewall is in the way."
                    )
                    raise InputError(
                        f"{options.address.url} cannot be read: {error}. {fix}"
                    ) from None
                await asyncio.sleep(_READ_EVERY)
        name, inputs = (
            f"{self._written.path.stem}-shadow",
            [*self._files, *filter(None, [options.tags])],
        )
        files = dict.fromkeys([*SHADOW_FILES, *RUN_FILES])
        folder = prepare_folder(options.out, name, options.overwrite, inputs, files)
        meta = {"start": start, "timezone": settings.timezone, "columns": [*sources]}
        return ShadowStore.make(folder / SHADOW_FILE, meta)

    def _describe(self, store: ShadowStore) -> None:
        """Limits and prices may change between two starts. What is recorded, and how, may not."""
        site, folder = self._site, Path(store.path).parent
        mapped, recorded = set(self._tags.columns), set(store.columns)
        differing = mapped ^ recorded if self._options.tags else recorded - mapped
        changes = [tag_name(site, column) for column in sorted(differing)]
        changes += ["timezone"] * (store.get("timezone") != site.settings.timezone)
        if not changes:
            case = Casebook(self._scenario, store, self._watch).case(0)
            about = about_the_run(case, self._written.settings, store.columns)
            changes += ["the meters' zones"] * (
                store.get("zones", about["zones"]) != about["zones"]
            )
            if not changes:
                store.put(url=self._options.address.url, **about)
                return
        raise InputError(
            f"{folder} cannot be resumed, as this is not what it records: {listing(changes)}. "
            "Restore the scenario and --tags, or start afresh in another --out."
        )

    async def _record(self, store: ShadowStore) -> None:
        options, pause, trouble = self._options, _READ_EVERY, None
        end = inf if options.days is None else store.day_start(options.days)
        while store.recorded_until < end:
            try:
                async with open_site(options.address) as reader:
                    sources = await self._tags.match(reader)
                    recorder = Recorder(store, reader, sources, partial(_tell, store))
                    _tell(store, "connected", f"Reading {options.address.url}.")
                    pause, trouble = _READ_EVERY, None
                    while store.recorded_until < end:
                        await recorder.look()
                        if not await recorder.record(end):
                            await recorder.mend()
                            await asyncio.sleep(_READ_EVERY)
            except (LineError, InputError) as error:  # a restarting server may lack nodes at first
                if trouble != str(error):
                    trouble = str(error)
                    _tell(store, "no_contact", f"No contact: {trouble.rstrip('.')}. Trying again.")
                await asyncio.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)


def _work(analyst: Analyst, days: int | None) -> bool:
    if is_busy := analyst.work(days):
        gc.collect()  # a day's runs leave rings of objects, which Python would let lie for weeks
    return is_busy


def _export(store: ShadowStore, folder: Path) -> None:
    try:
        export_shadow(store, folder)
    except OSError as error:  # on Windows, a file that is open in a spreadsheet
        cause = f"{error.filename2 or error.filename} is not up to date: {error.strerror}."
        _tell(store, "export_failed", f"{cause} It is tried again with the next plan.")


def _tell(store: ShadowStore, kind: str, message: str) -> None:
    store.log(kind, message)
    _say(message)


def _say(line: str) -> None:
    print(line, flush=True)  # a script may be waiting for it
