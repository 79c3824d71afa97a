"""Go from files to a report in the workbench, as a new user would, and count the clicks.

    python benchmarks/workbench.py [--program PATH] [--keyboard] [--shots DIR] FILE...

PATH is an installed `pumptwin`. The files are chosen together, each question gets its first
candidate, and a study with a SCADA export is validated before it is run. It needs Playwright and
Chromium. The exit status is 1 at ten clicks or more, or if a page fails or asks another host.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Locator, Page, expect, sync_playwright

PATIENCE = 1_800_000  # ms
MOST_TABS = 200


class User:
    """Presses buttons and links, with the pointer or with Tab and Enter."""

    def __init__(self, page: Page, by_keyboard: bool, shots: Path | None) -> None:
        self.page, self._by_keyboard, self._shots = page, by_keyboard, shots
        self.pressed: list[str] = []

    def find(self, name: str) -> Locator:
        return self.page.locator("main").locator("button, a").filter(has_text=name).first

    def press(self, control: Locator) -> None:
        expect(control).to_be_enabled(timeout=PATIENCE)
        self.pressed.append(control.inner_text())
        if self._shots:
            self.page.wait_for_timeout(1000)  # charts are drawn last
            self.page.screenshot(path=self._shots / f"{len(self.pressed)}.png")
        if not self._by_keyboard:
            control.click()
            return
        for _ in range(MOST_TABS):
            if control.evaluate("node => node === document.activeElement"):
                self.page.keyboard.press("Enter")
                return
            self.page.keyboard.press("Tab")
        raise SystemExit(f"Tab does not reach {self.pressed[-1]}.")


@contextmanager
def workbench(program: list[str]) -> Iterator[str]:
    """Yield the link to a workbench in an empty folder."""
    command = [*program, "open", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process,
    ):
        try:
            assert process.stdout
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


def to_the_report(user: User, files: list[Path]) -> str:
    """Return the text of the report's first page."""
    page = user.page
    with page.expect_file_chooser() as dialog:
        user.press(user.find("Choose files"))
    dialog.value.set_files(files)
    expect(user.find("Begin the study")).to_be_focused(timeout=PATIENCE)
    has_export = bool(page.get_by_label("SCADA export", exact=True).input_value())
    user.press(user.find("Begin the study"))
    onward = page.locator(".candidates button, .check .first-stop").first
    while user.pressed[-1] != "Go on to Run":
        user.press(onward)
    for count, task in enumerate(["Validate"] * has_export + ["Run"], 1):
        user.press(page.get_by_role("form", name=task, exact=True).get_by_role("button"))
        expect(page.get_by_text("Read the result")).to_have_count(count, timeout=PATIENCE)
    user.press(user.find("Read the result"))
    return page.frame_locator("iframe").locator(".brief").inner_text()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--program", type=Path, help="default: the pumptwin of this Python")
    parser.add_argument("--keyboard", action="store_true")
    parser.add_argument("--shots", type=Path, metavar="DIR", help="a picture before each click")
    chosen = parser.parse_args()
    program = [chosen.program.resolve()] if chosen.program else [sys.executable, "-m", "pumptwin"]
    hosts, faults, began = set(), [], time.monotonic()
    with workbench(program) as link, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.on("pageerror", faults.append)
        page.goto(link)
        user = User(page, chosen.keyboard, chosen.shots)
        print(to_the_report(user, chosen.files))
        if chosen.shots:
            page.screenshot(path=chosen.shots / "report.png")
    print(f"\n{len(user.pressed)} clicks: {'; '.join(user.pressed)}")
    print(f"{time.monotonic() - began:.0f} s. Hosts asked: {hosts}. Faults in the page: {faults}")
    return int(len(user.pressed) >= 10 or hosts != {"127.0.0.1"} or bool(faults))


if __name__ == "__main__":
    sys.exit(main())
