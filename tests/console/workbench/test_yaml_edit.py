import random
import re
from copy import deepcopy

import pytest

from pumptwin.console.workbench.yaml_edit import rewrite
from pumptwin.twin.errors import InputError
from pumptwin.twin.scenario.yaml_tree import parse_yaml

STUDY = """# On the study.
title: "North # 2"   # one
description: >-
  Two lines
  of text.
start: 2024-03-04T00:00
vendor_key: {serial: 007}

tanks:                # two
  010:
    setpoint: [4.40, 4.60,   # three
               4.80, 5.00]
    # limits: [0.5, 6]    # four
pumps:
  P1: {tank: "010", start: 0.1, stop: -0.4}  # five
  P2:
limits:               # six
  # min_pressure: 25
events:
- type: burst         # seven
  at: 13:00
  # eight
  node: NO
- {type: comms_loss}  # nine
# The end.
"""


def changed(text, change):
    tree, _ = parse_yaml(text, "study")
    change(tree)
    return rewrite(text, tree, "study")


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (lambda t: t["tanks"]["010"]["setpoint"].__setitem__(2, "3"), "4.80", "3"),
        (lambda t: t["pumps"]["P1"].update(start="0.25"), "start: 0.1", "start: 0.25"),
        (lambda t: t.update(limits={"max_velocity": "2"}), "six\n", "six\n  max_velocity: 2\n"),
        (lambda t: t["pumps"].update(P3={}), "  P2:\n", "  P2:\n  P3: {}\n"),
        (lambda t: t["events"].pop(), "- {type: comms_loss}  # nine", "# nine"),
        (lambda t: t["events"].append({"type": "x"}), "nine\n", "nine\n- {type: x}\n"),
        (lambda t: t.update(title="null"), '"North # 2"', "'null'"),
        (lambda t: t.update(days="3"), "nine\n", "nine\ndays: 3\n"),
    ],
)
def test_an_edit_changes_its_own_characters_and_no_others(change, old, new):
    assert changed(STUDY, change) == STUDY.replace(old, new)


VALUES = ["1.50", "a: b", "# no comment", "", "två\nrader", "*x", "~", ["1", "2"], {}, [], None]
VALUES += [{"a": "1", "b": {"c": "06:00"}}, [{"price": "1"}, {"price": "2"}]]


def blocks_in(value):
    if isinstance(value, dict | list):
        yield value
        for part in value.values() if isinstance(value, dict) else value:
            yield from blocks_in(part)


@pytest.mark.parametrize("seed", range(25))
def test_after_any_edits_the_text_reads_as_wanted_and_has_every_comment(seed):
    dice, text = random.Random(seed), STUDY
    for _ in range(3):
        tree, _ = parse_yaml(text, "study")
        block, value = dice.choice([*blocks_in(tree)]), deepcopy(dice.choice(VALUES))
        keys = [*block] if isinstance(block, dict) else range(len(block))
        match dice.choice(["set", "remove", "add"] if block else ["add"]):
            case "set":
                block[dice.choice(keys)] = value
            case "remove":
                del block[dice.choice(keys)]
            case _ if isinstance(block, dict):
                block[dice.choice(["new", "*", "0.5", "a b"])] = value
            case _:
                block.insert(dice.randint(0, len(block)), value)
        text = rewrite(text, tree, "study")
        assert parse_yaml(text, "study")[0] == tree
        for comment in re.findall(r'# (?!2")[^\n]*', STUDY):
            assert comment in text


def test_an_edit_of_what_an_alias_repeats_leaves_the_repetition_as_it_was():
    text = "P1: &duty {start: 1, stop: 0}\nP2: *duty\n"
    edited = changed(text, lambda tree: tree["P1"].update(start="2"))
    assert edited == "P1: &duty {start: 2, stop: 0}\nP2: {start: 1, stop: 0}\n"
    with pytest.raises(InputError, match="text editor"):
        changed(text, lambda tree: tree.pop("P1"))
