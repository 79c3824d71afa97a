"""The block's inputs and outputs as a wiring list."""

from .interface import Interface


def io_rows(interface: Interface) -> list[dict[str, str]]:
    """Return the rows of `io.csv`: one for each signal, with the twin's tag for it, if any."""
    rows = []
    for direction, variables in (("input", interface.inputs), ("output", interface.outputs)):
        for variable in variables:
            signals = {variable.name: ""}
            if variable.members is not None:
                signals = {f"{variable.name}[{n}]": of for n, of in enumerate(variable.members)}
            rows += [
                {
                    "variable": name,
                    "direction": direction,
                    "type": variable.type,
                    "equipment": member,
                    "unit": variable.unit,
                    "meaning": variable.meaning,
                    "tag": variable.tag and f"{member}.{variable.tag}",
                }
                for name, member in signals.items()
            ]
    return rows
