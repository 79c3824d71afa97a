"""The function block as one file of Structured Text."""

import re
from itertools import groupby
from textwrap import wrap

import jinja2

from .design import BLOCK_NAME, Design
from .interface import Interface
from .variable import Variable, harmless

_WIDTH = 100
_INDENT = "    "
_USE = (
    "Call it in every cycle, with NewMinute TRUE once a minute: that call is a scan. Left "
    "unwired, NewMinute is TRUE, and the block must then be called once a minute.",
    "A unit is a pump or a valve. A duty is a pair of bands: with deviation = setpoint - level, "
    "its unit starts above the start band and stops below the stop band.",
    "This is process control, and no safety function. Motor protection, dry-run protection and "
    "emergency stops belong outside it.",
)


def structured_text(design: Design, interface: Interface) -> str:
    """Return the content of `plc.st`: the block alone, without a program or a configuration."""
    header = "\n".join(f"   {line}".rstrip() for line in description(design))
    lines = [
        f"(*\n{header}\n*)",
        f"FUNCTION_BLOCK {BLOCK_NAME}",
        "VAR_INPUT",
        *_declarations(interface.inputs),
        "",
        f"{_INDENT}(* Settings. Left unwired, they are the scenario's. *)",
        *_declarations(interface.settings),
        "END_VAR",
    ]
    for keyword, variables in (
        ("VAR_OUTPUT", interface.outputs),
        ("VAR", interface.memory),
        ("VAR CONSTANT", interface.constants),
    ):
        lines += [keyword, *_declarations(variables), "END_VAR"]
    return "\n".join([*lines, "", statements(design, interface), "END_FUNCTION_BLOCK", ""])


def description(design: Design) -> list[str]:
    """Return the lines that head the block: what it is, how to call it, and who is which index."""
    lines = []
    for paragraph in (f"Pump control for {design.title}, from pumptwin.", *design.notes, *_USE):
        lines += [*wrap(harmless(paragraph), _WIDTH - 4), ""]
    for kind, names in (
        ("Tank", [tank.name for tank in design.tanks]),
        ("Unit", design.actuators),
        ("Link", [link.name for link in design.followers]),
    ):
        lines += [f"{kind} {index}: {harmless(name)}" for index, name in enumerate(names)]
    return lines


def statements(design: Design, interface: Interface) -> str:
    """Return the block's body. It speaks of drives and following links only if there are any."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["harmless"] = harmless
    logic = templates.get_template("logic.st.jinja")
    text = logic.render(has_drives=design.has_drives, followers=design.followers)
    for constant in interface.constants:
        if constant.initial == 1:
            text = _with_while_loops(text, constant.name)
    return text


def _with_while_loops(text: str, count: str) -> str:
    """Turn each FOR loop over `count` into a WHILE loop.

    matiec, which OpenPLC is built on, has a version (6bb2c33) that skips a FOR loop from 0 to 0.
    """
    for_loop = re.compile(rf"(?ms)^( *)FOR (\w+) := 0 TO {count} - 1 DO\n(.*?)^\1END_FOR;")
    while_loop = rf"\1\2 := 0;\n\1WHILE \2 < {count} DO\n\3\1    \2 := \2 + 1;\n\1END_WHILE;"
    while for_loop.search(text):  # each pass reaches one level deeper
        text = for_loop.sub(while_loop, text)
    return text


def _declarations(variables: list[Variable]) -> list[str]:
    lines = []
    for variable in variables:
        if variable.meaning:
            lines += _declaration(variable)
    working = [variable for variable in variables if not variable.meaning]
    if working:
        lines += ["", "(* Working values, which no call leaves to the next. *)"]
    for data_type, alike in groupby(working, lambda variable: variable.type):
        lines.append(f"{', '.join(variable.name for variable in alike)} : {data_type};")
    return [f"{_INDENT}{line}".rstrip() for line in lines]


def _declaration(variable: Variable) -> list[str]:
    """One line if it fits. Otherwise the comment comes first, and a table has a line a row."""
    comment, shape, values = f"(* {variable.comment} *)", variable.shape, variable.literals()
    if not shape:
        return [f"{variable.name} : {variable.type} := {values[0]};  {comment}"]
    bounds = ", ".join(f"0..{length - 1}" for length in shape)
    head = f"{variable.name} : ARRAY[{bounds}] OF {variable.type}"
    whole = f"{head} := [{', '.join(values)}];" if values else f"{head};"
    room = _WIDTH - len(_INDENT)
    if not values or (len(shape) == 1 and len(whole) <= room):
        return [f"{whole}  {comment}"] if len(whole + comment) + 2 <= room else [comment, whole]

    columns = shape[1] if len(shape) == 2 else len(values)
    rows = [", ".join(values[first : first + columns]) for first in range(0, len(values), columns)]
    if len(shape) == 2:
        names = zip(variable.members or (), rows, strict=True)
        rows = [f"(* {harmless(name)} *) {row}" for name, row in names]
    rows = [f"{row}," for row in rows[:-1]] + [f"{rows[-1]}];"]
    lines = [comment, f"{head} := ["]
    for row in rows:
        lines += wrap(
            row,
            room,
            initial_indent=_INDENT,
            subsequent_indent=_INDENT * len(shape),
            break_long_words=False,
            break_on_hyphens=False,
        )
    return lines
