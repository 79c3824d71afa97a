"""Where the baseline is known to depart from plain EPANET's run of the same .inp, in words."""

from ..epanet.codes import Count
from ..epanet.project import Project
from .controls import read_controls
from .site import Site


def control_notes(site: Site) -> list[str]:
    """Say which of the .inp's orders the plant does not carry out as EPANET would."""
    return [*_disabled(site), *_first_settings(site)]


def _disabled(site: Site) -> list[str]:
    network = site.network
    if "DISABLED" not in network.inp.text.upper():  # spare loading the model again
        return []
    with Project(network.inp) as project:
        controls = enumerate(read_controls(project, network.length_unit), 1)
        off = [control for n, control in controls if not project.integer("getcontrolenabled", n)]
        rules = project.count(Count.RULES) - len(network.rules)
    counts = ((len(off), "control"), (rules, "rule"))
    if not (what := " and ".join(f"{n} {word}{'s' * (n > 1)}" for n, word in counts if n)):
        return []
    note = f"The .inp marks {what} as DISABLED: left out."
    by_pressure = (control for control in off if 0 <= control.node < network.junction_count)
    if links := sorted({network.link_ids[control.link] for control in by_pressure}):
        note += (
            " EPANET 2.3 carries out a disabled control on a junction's pressure all the same, so "
            f"its own run differs for {', '.join(links)}."
        )
    return [note]


def _first_settings(site: Site) -> list[str]:
    """Bands have one setting, where the .inp begins with one and its controls give another."""
    notes = []
    for actuator in site.actuators:
        on, first = site.network.initial_states[actuator.link]
        given = actuator.settings.setting or actuator.drive
        if actuator.timetable is None and on and first and not given and first != actuator.setting:
            later = "fully open" if actuator.setting is None else f"at {actuator.setting:g}"
            notes.append(
                f"{actuator.id} is {later} whenever it is on, as its controls say. In EPANET it "
                f"begins at {first:g}, so the energy differs until its first stop."
            )
    return notes
