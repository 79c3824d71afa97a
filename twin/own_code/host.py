"""The child process: it loads the user's class and answers each line of JSON with one."""

import json
import os
import runpy
import sys
import threading
import traceback
from datetime import datetime
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from .protocols import Briefing, Readings


def _readings(fields: dict[str, Any]) -> Readings:
    return Readings(time=datetime.fromisoformat(fields.pop("time")), **fields)


def _where(error: BaseException, file: str) -> str:
    """Name the last line of the user's file that led to an error."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
    return f"{f', line {line}' if line else ''}: {type(error).__name__}: {error}"


def _plain(value: Any) -> Any:
    """Let NumPy's values and any mapping pass for what they hold."""
    return value.tolist() if hasattr(value, "tolist") else dict(value.items())


def _listen(questions: SimpleQueue[str], source: Any) -> None:
    for line in source:
        questions.put(line)
    os._exit(0)  # the twin has gone, so go too, even if the user's code hangs


def main(file: str, name: str, method: str) -> None:
    """Make the class `name` of `file`, and answer with its `method` until the twin has gone."""
    # The user's own print and input must stay out of the conversation.
    source, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    questions: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_listen, args=(questions, source), daemon=True).start()
    sys.path.insert(0, str(Path(file).parent))

    def answer(**reply: Any) -> None:
        print(json.dumps(reply, default=_plain), file=answers, flush=True)

    try:
        defined = runpy.run_path(file, run_name="own_code")
        if not callable(getattr(defined.get(name), method, None)):
            return answer(error=f": it needs a class {name} with a method {method}")
        function = getattr(defined[name](), method)
    except BaseException as error:
        return answer(error=_where(error, file))
    answer(result=None)
    while True:
        fields = json.loads(questions.get())
        if method == "plan":
            argument = Briefing(readings=_readings(fields.pop("readings")), **fields)
        else:
            argument = _readings(fields)
        try:
            result = function(argument)
        except (Exception, SystemExit) as error:
            answer(error=_where(error, file))
            continue
        try:
            answer(result=result)
        except (AttributeError, TypeError, ValueError):
            answer(result=repr(result)[:200])


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
