"""Every built-in exercise in many seeds: doing nothing, guessing, and the model answer.

    python benchmarks/exercises.py [--seeds N] [--first SEED] [--only NAME ...] [--browser]

With --browser, each day is played in a class, on the console's buttons in Chromium, and the
verdict is read from the debrief's page. The exit status is 1 if any day goes the wrong way.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from pumptwin.app.runs.batch import load_case
from pumptwin.twin.live.assessment.proof import blind_steps, prove
from pumptwin.twin.scenario import built_ins

sys.path.append(str(Path(__file__).parents[1] / "tests"))

Days = list[tuple[bool, float]]
"""Whether each trainee passed, and their score: nothing, guessing, the model answer."""


def without_a_browser(name: str, seed: int) -> Days:
    case = load_case(name, [f"seed={seed}"])
    proof = prove(case, case.site.exercise)
    return [(day.passed, day.score) for day in (proof.nothing, proof.blind, proof.good)]


@contextmanager
def in_a_browser() -> Iterator[Callable[[str, int], Days]]:
    from playwright.sync_api import expect, sync_playwright

    from at_the_console import log_in, play
    from served import held_class
    from web_client import Client

    with (
        tempfile.TemporaryDirectory() as folder,
        held_class(Path(folder)) as (links, _),
        sync_playwright() as driver,
    ):
        instructor = Client(links["Instructor"])
        [(trainee, password)] = instructor.tell("api/enrol", names=["Trainee"])
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        page.set_default_timeout(300_000)
        expect.set_options(timeout=300_000)
        page.goto(links["Trainees"])
        log_in(page, trainee, password)

        def days(name: str, seed: int) -> Days:
            site, results = load_case(name, [f"seed={seed}"]).site, []
            good = site.exercise.model_answer
            for steps in (None, blind_steps(site, good), good):
                instructor.tell("api/give", names=[trainee], exercise=name, seed=seed)
                plant = instructor["board"]["trainees"][0]["plant"]["name"]
                page.wait_for_url(f"**/plants/{plant}/")
                verdict = play(page, site, steps)
                results.append(
                    (verdict == "Passed", float(page.locator(".score").first.inner_text()))
                )
            return results

        yield days


def row(name: str, seeds: range, days: Callable[[str, int], Days]) -> bool:
    """Print how many seeds each trainee passed. Return whether all are as they should be."""
    should = [False, load_case(name).settings.exercise.warned, True]
    results = {seed: days(name, seed) for seed in seeds}
    cells = []
    for own in zip(*results.values(), strict=True):
        passes, scores = zip(*own, strict=True)
        cells.append(f"{sum(passes)} of {len(seeds)} ({min(scores):.0f} to {max(scores):.0f})")
    wrong = [seed for seed, own in results.items() if [passed for passed, _ in own] != should]
    print(f"| {name} | {' | '.join(cells)} | {wrong or ''} |", flush=True)
    return not wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--browser", action="store_true")
    arguments = parser.parse_args()
    names = arguments.only or [name for name in built_ins() if name.startswith("exercise-")]
    seeds = range(arguments.first, arguments.first + arguments.seeds)
    print("| Exercise | Nothing passes (score) | Guessing | Model answer | Wrong seeds |")
    with in_a_browser() if arguments.browser else nullcontext(without_a_browser) as player:
        fair = [row(name, seeds, player) for name in names]
    sys.exit(not all(fair))
