"""Kill a busy class again and again, and count the answered commands that it has lost.

python benchmarks/class_kills.py [--kills N]
"""

import argparse
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException
from itertools import count
from pathlib import Path

from pumptwin.twin.results.store import FILE_NAME, RunStore
from pumptwin.twin.sim.commands import Write

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from served import held_class
from web_client import Client

NAMES = ["A", "B", "C", "D"]
TAG = "Tanks.Hill.SetpointTable"
CUT_OFF = OSError, HTTPException


def main(folder: Path, kills: int) -> bool:
    """Each command has a setpoint of its own, by which it is sought in the run folders."""
    serials, answered, given = count(), set(), []

    def operate(trainee: Client) -> None:
        with suppress(*CUT_OFF):
            while True:
                plant, level = trainee["me"]["plant"], 4 + next(serials) / 1e6
                write = [{"tag": TAG, "value": [level] * 24}]
                if trainee.ask(f"plants/{plant}/api/write", write)[0] == 200:
                    answered.add(level)
                time.sleep(0.05)

    def give(instructor: Client, names: list[str]) -> None:
        with suppress(*CUT_OFF):
            instructor.tell("api/give", names=names, exercise="exercise-burst", speed=300)
            given.extend(names)

    passwords = {}
    for round_ in range(kills + 1):
        with held_class(folder) as (links, process), ThreadPoolExecutor(len(NAMES) + 1) as threads:
            instructor = Client(links["Instructor"])
            if not passwords:
                passwords = dict(instructor.tell("api/enrol", names=NAMES))
                give(instructor, NAMES)
            assert all(line["plant"] for line in instructor["board"]["trainees"])
            if round_ == kills:
                recorded = len(instructor["record"])
                break
            trainees = [Client(links["Trainees"], *login) for login in passwords.items()]
            instructor.tell("api/pace", do="run")
            work = [threads.submit(operate, trainee) for trainee in trainees]
            time.sleep(random.uniform(0.5, 3))
            work.append(threads.submit(give, instructor, random.sample(NAMES, 2)))
            time.sleep(random.uniform(0, 1.5))  # so that some kills come while plants are opened
            process.kill()
            for job in work:
                job.result()

    stored = set()
    for path in folder.glob(f"class/*/{FILE_NAME}"):
        with RunStore.inspect(path) as store:
            commands = (c for request in store.requests("baseline") for c in request.commands)
            stored |= {c.value[0] for c in commands if isinstance(c, Write) and c.tag == TAG}
    print(
        f"{kills} kills. {len(answered)} commands were answered, and {len(answered - stored)} lost."
    )
    print(f"{len(given)} exercises were confirmed as given, and {recorded} are in the record.")
    return answered <= stored and recorded >= len(given)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=10)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch), parser.parse_args().kills))
