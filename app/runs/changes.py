"""Changes to a scenario, spelled as `--set` takes them: `plc.stagger_minutes=2`."""

import json
import re
from typing import Any

_NEEDS_NO_QUOTES = re.compile(r"\w[\w.:/+-]*\w|\w")


def as_change(key: str, value: Any) -> str:
    """Spell a value so that `--set` reads it back the same: a plain word as it is, else as JSON."""
    if isinstance(value, str) and _NEEDS_NO_QUOTES.fullmatch(value) and value != "null":
        return f"{key}={value}"
    return f"{key}={json.dumps(value, default=str, ensure_ascii=False)}"


def method_changes(name: str) -> list[str]:
    """Spell out `--method`, which may name a timetable encoding too, as in `schedule:binary`."""
    method, _, encoding = name.partition(":")
    changes = [f"optimizer.method={method}"]
    if encoding:
        changes.append(f"optimizer.encoding={encoding}")
    return changes
