"""Run the baseline of `init` on many models, and hold three days' energy against EPANET's.

    python benchmarks/init_networks.py [FOLDER ...]

It takes every model with pumps that EPyT ships, and those in the folders, the smallest first.
"""

import argparse
import tempfile
from pathlib import Path

import pumptwin
from pumptwin.app.init.scenario import Inputs, write_scenario
from pumptwin.twin.epanet.codes import Link, Option, Time
from pumptwin.twin.epanet.project import Project
from pumptwin.twin.inputs.case import Case
from pumptwin.twin.model.network import Network
from pumptwin.twin.paths import package_folder
from pumptwin.twin.readers.inp.mending import read_inp
from pumptwin.twin.scenario import load_scenario
from pumptwin.twin.sim.loop import Loop

DAYS = 3


def epanet_energy(network: Network) -> float:
    """The kWh under the file's own controls, at one-minute steps."""
    energy = 0.0
    with Project(network.inp) as project:
        steps = {Time.HYDRAULIC_STEP: 60, Time.REPORT_STEP: 60, Time.RULE_STEP: 6}
        for parameter, seconds in ({Time.DURATION: DAYS * 86_400} | steps).items():
            project.set_time(parameter, seconds)
        if project.option(Option.UNBALANCED) < 0:  # or the run would be cut short
            project.call("setoption", Option.UNBALANCED, 10.0)
        project.call("openH")
        project.call("initH", 0)
        while True:
            project.solve()
            power = project.links(Link.ENERGY, network.pumps).sum()
            if not (seconds := project.step()):
                return energy
            energy += power * seconds / 3600


def baseline(scenario: Path) -> tuple[float, float, int]:
    """Return its kWh, the share of demand that is not served, and its unbalanced minutes."""
    energy = demand = unserved = 0.0
    unbalanced = 0
    with Loop(Case(load_scenario(scenario, [f"days={DAYS}"]))) as loop:
        while not loop.finished:
            loop.advance(1)
            if frame := loop.frame:
                energy += frame.interval.power.sum() / 60
                demand += frame.demand
                unserved += frame.interval.unserved
                unbalanced += frame.interval.unbalanced
    return energy, unserved / (demand or 1), unbalanced


def measure(path: Path, folder: Path) -> str | None:
    network = Network(read_inp(path).inp)
    if not network.pumps:
        return None
    scenario = folder / "scenario.yaml"
    write_scenario(Inputs(str(path)), scenario)
    own, unserved, unbalanced = baseline(scenario)
    exact = epanet_energy(network)
    line = f"{own:10,.0f} {exact:10,.0f} {100 * (own - exact) / max(exact, 1):+7.2f}%"
    return f"{line} {unserved:9.1%} {unbalanced:10}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    arguments = parser.parse_args()
    folders = [*arguments.folders, (package_folder("epyt") or Path()) / "networks"]
    print(f"{'Model':28} {'kWh':>10} {'EPANET':>10} {'Error':>8} {'Unserved':>9} Unbalanced")
    models = [path for folder in folders for path in folder.rglob("*.inp")]
    for model in sorted(models, key=lambda path: path.stat().st_size):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                result = measure(model, Path(scratch))
            except (pumptwin.InputError, pumptwin.SimulationError) as error:
                result = str(error).replace(str(model), model.name)
        if result:
            print(f"{model.stem[:28]:28} {result}", flush=True)
