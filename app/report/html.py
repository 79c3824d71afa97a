"""A page as one HTML file that needs no network. All of its text is escaped."""

from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...twin.epanet.library import package_folder
from ...twin.paths import readable
from .page import Alert, Page

REPORT_FILE = "report.html"
_PLOTLY = "<plotly>"  # no user's text can spell it, as that is escaped


def write_page(page: Page, folder: Path) -> None:
    """Write the folder's `report.html`, with Plotly's script inside it."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["alert"] = lambda cell: isinstance(cell, Alert)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    plotly = (package_folder("plotly") or Path()) / "package_data" / "plotly.min.js"
    text = templates.get_template("page.html").render(
        page=page, plotly=_PLOTLY, version=version("pumptwin")
    )
    # As text, the script's megabytes would be copied several times, at four bytes a letter.
    before, mark, after = readable(text).encode().partition(_PLOTLY.encode())
    with (folder / REPORT_FILE).open("wb") as file:
        file.writelines([before, plotly.read_bytes() if mark else b"", after])
