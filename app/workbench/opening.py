"""Serve the workbench for a folder."""

import asyncio
import signal
import sys
import threading
import webbrowser
from functools import partial
from pathlib import Path

from ...console.workbench.backend import Backend
from ...console.workbench.folder import Folder
from ...console.workbench.server import serve_workbench
from ...twin.inputs.case import Case
from . import beginning, checking, examples, results, tasks

# With -P, Python does not import from the working directory, which is the user's folder.
_WORKER = (sys.executable, "-P", "-m", "pumptwin.app.worker")


def backend_for(folder: Folder, allow_code: bool = False) -> Backend:
    """Bind the commands' functions to a folder. Only jobs get `allow_code`: pages run no code."""
    return Backend(
        worker=_WORKER,
        offers=lambda: examples.built_in_offers() | {"tasks": tasks.offers()},
        copy_example=partial(examples.copy_example, folder),
        tutorial=partial(examples.tutorial, folder),
        role_of=beginning.role_of,
        begin=partial(beginning.begin, folder),
        load=Case,
        check=partial(checking.describe, folder),
        trial=partial(tasks.trial, folder),
        launch=partial(tasks.launch, folder, allow_code),
        resume=partial(tasks.resume, folder, allow_code),
        result=partial(results.describe, folder),
        side_by_side=partial(results.side_by_side, folder),
    )


def serve_folder(root: Path, port: int, open_browser: bool, allow_code: bool) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    folder = Folder(root)

    async def serve() -> None:
        async with serve_workbench(folder, backend_for(folder, allow_code), port) as link:
            print(f"Workbench: {link}\nFolder:    {folder.root}", flush=True)
            print("Ready. Ctrl-C stops it. A run that it cuts off can be resumed.", flush=True)
            if open_browser:  # in a thread, as some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
            await asyncio.to_thread(stopping.wait)

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    asyncio.run(serve())
