"""The built-in scenarios and the tutorial's files, as ways to a first study."""

import shutil

from ...console.views import Json
from ...console.workbench.backend import Beginning
from ...console.workbench.folder import Folder, unused
from ...twin.errors import InputError, suggest
from ...twin.scenario import built_ins, load_scenario
from ..init.example import write_example


def built_in_offers() -> Json:
    """The `examples` and the `exercises`, each with its name and title."""
    offers: Json = {"examples": [], "exercises": []}
    for name, path in built_ins().items():
        settings = load_scenario(path).settings
        kind = "exercises" if settings.exercise else "examples"
        offers[kind].append({"name": name, "title": settings.title})
    return offers


def copy_example(folder: Folder, name: str) -> str:
    """Copy a built-in and its data files to a folder of their own, and return the study's name."""
    if name not in built_ins():
        raise InputError(f"There is no example '{name}'. {suggest(name, built_ins())}")
    scenario, place = load_scenario(built_ins()[name]), unused(folder.root / name)
    place.mkdir()
    for file in scenario.files():
        if file.parent == scenario.path.parent:  # the network stays where pumptwin has it
            shutil.copyfile(file, place / file.name)
    return folder.name(place / scenario.path.name)


def tutorial(folder: Folder) -> Beginning:
    """Write the tutorial's files, as `pumptwin example` does, and return how it begins a study."""
    place = folder.name(write_example(unused(folder.root / "tutorial")))
    return Beginning(
        files={
            "model": f"{place}/zone.inp",
            "records": f"{place}/scada.csv",
            "prices": f"{place}/prices.csv",
        },
        answers={"timezone": "Europe/Stockholm", "synthetic": "true"},
    )
