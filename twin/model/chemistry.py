"""What an .inp says of water quality: the substance, its unit, and where it enters."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..epanet.codes import CHEMICAL, MASS_SOURCE, Node
from ..epanet.project import InpFile, Project
from ..errors import SimulationError
from ..readers.inp.lines import InpLines

_MILLIGRAMS_PER_LITRE = {
    **dict.fromkeys(("g/l", "kg/m3"), 1e3),
    **dict.fromkeys(("mg/l", "mgl", "mg", "ppm", "g/m3"), 1.0),
    **dict.fromkeys(("ug/l", "ugl", "ug", "mcg/l", "ppb", "mg/m3"), 1e-3),
    **dict.fromkeys(("ng/l", "ug/m3"), 1e-6),
}
_PLAIN = str.maketrans({"\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "³": "3"})


@dataclass(frozen=True, eq=False)
class Chemistry:
    """Concentrations are in the file's own unit, which its reaction rates also rest on."""

    kind: int
    """EPANET's code for none, a chemical, age or a trace."""
    name: str
    unit: str
    """As the file writes it."""
    initial: NDArray[np.float64]
    """[node]: a concentration, or an age in hours."""
    sources: dict[int, float]
    """The concentration that each source gives before its pattern, by node. 0 for a mass flow."""
    tank_rates: NDArray[np.float64]
    """[node]: a tank's bulk reaction rate per day, negative for decay."""

    @property
    def mg_per_litre(self) -> float:
        """The size of the file's unit. An unknown one counts as mg/L."""
        return _MILLIGRAMS_PER_LITRE.get(_plain(self.unit), 1.0)

    @property
    def has_known_unit(self) -> bool:
        return _plain(self.unit) in _MILLIGRAMS_PER_LITRE


def read_chemistry(inp: InpFile) -> Chemistry:
    """Read `QUALITY` in [OPTIONS], [QUALITY] and [SOURCES]."""
    with Project(inp) as project:
        kind, _ = project.get("getqualtype", returns="ii")
        initial, sources = project.nodes(Node.INITIAL_QUALITY), {}
        for node in range(len(initial)):
            with suppress(SimulationError):  # it has no source
                by_mass = project.node(node + 1, Node.SOURCE_TYPE) == MASS_SOURCE
                sources[node] = 0.0 if by_mass else project.node(node + 1, Node.SOURCE_STRENGTH)
        tank_rates = project.nodes(Node.TANK_RATE)
    # The toolkit forgets the unit if the substance is just called "Chemical".
    given = InpLines(inp.text).option("QUAL") if kind == CHEMICAL else []
    name, unit = given[0] if given else "", given[1] if len(given) > 1 else "mg/L"
    return Chemistry(kind, name, unit, initial, sources, tank_rates)


def _plain(unit: str) -> str:
    return unit.lower().translate(_PLAIN).strip("()[]")
