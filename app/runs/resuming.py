"""Which scenario `--resume` goes on with."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...twin.results.store import FILE_NAME, RunStore
from ...twin.scenario.load import Scenario, built_ins, load_scenario, scenario_from

_DEFAULT = "zone"


def scenario_to_run(
    name: str | Path | None, changes: Sequence[str], resumed: Path | None
) -> Scenario:
    """Read the scenario of that name, or else the one that began the folder `resumed`.

    A built-in goes on as it was when the run began. A later release may have reworded it, and its
    user could not put that back.
    """
    if resumed is None or not (resumed / FILE_NAME).exists():
        return load_scenario(name or _DEFAULT, changes)
    with RunStore.inspect(resumed / FILE_NAME) as store:
        path, tree = Path(store.get("scenario_path")), store.get("scenario")
        earlier_changes = store.get("changes")
    built_in = built_ins().get(path.stem)
    is_meant = path == built_in if name is None else name == path.stem and not os.path.isfile(name)
    if built_in and is_meant:
        return scenario_from(tree, built_in, changes)
    if name is None:
        return load_scenario(path, [*earlier_changes, *changes])
    return load_scenario(name, changes)
