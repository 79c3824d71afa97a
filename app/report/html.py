"""A page as one HTML file that needs no network. All of its text is escaped."""

from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...twin.epanet.library import package_folder
from ...twin.paths import readable
from .page import Alert, Page

REPORT_FILE = "report.html"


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
        page=page, plotly=plotly.read_text(encoding="utf-8"), version=version("pumptwin")
    )
    (folder / REPORT_FILE).write_text(readable(text), encoding="utf-8")
