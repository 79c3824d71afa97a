"""One description of a page, as HTML and in the terminal."""

from html import escape

from pumptwin.app.report.charts import figure, label
from pumptwin.app.report.html import write_page
from pumptwin.app.report.page import (
    Alert,
    Caveat,
    Chart,
    Line,
    Page,
    Section,
    Table,
    input_lines,
    tabulate,
)
from pumptwin.app.report.terminal import show_page, show_table


def markup(place):
    return f"</script><i>[red]{place}"


def test_both_renderers_show_the_first_screen_and_take_no_text_for_markup(tmp_path, capsys):
    table = Table([markup("header")], [[markup("cell")], [Alert(markup("alert"))]], markup("table"))
    chart = Chart(figure([{"name": label(markup("trace"))}]), markup("chart"))
    lines = [Line(markup("failure"), True, markup("command")), Line(markup("line"))]
    page = Page(
        *map(markup, ("title", "about", "headline")),
        lead=[markup("lead")],
        description=markup("description"),
        tables=[table, Table(["Empty"], [], "No rows")],
        caveats=[Caveat(markup("warning"), serious=True), Caveat(markup("note"))],
        sections=[Section(markup("section"), markup("text"), [chart], lines=lines)],
    )
    write_page(page, tmp_path)
    show_page(page, tmp_path / "report.html")
    html, shown = (tmp_path / "report.html").read_text("utf-8"), capsys.readouterr().out

    in_both = "headline lead table header cell alert warning note failure command"
    for place in in_both.split():
        assert markup(place) in shown
        assert escape(markup(place)) in html
    for place in ("title", "about", "description", "section", "text", "chart", "line"):
        assert markup(place) not in shown
        assert escape(markup(place)) in html
    assert f'<td class="serious">{escape(markup("alert"))}</td>' in html
    assert "<i>[red]" not in html
    assert "No rows" not in html + shown


def test_the_terminal_may_leave_out_notes_but_never_a_warning(tmp_path, capsys):
    caveats = [Caveat(f"{n}.", serious=n >= 5) for n in range(10)]
    show_page(Page("", "", "Done", caveats=caveats), tmp_path, most_notes=2)
    shown = capsys.readouterr().out
    assert (shown.count("Warning: "), shown.count("Note: ")) == (5, 2)
    assert "3 more notes" in shown


def test_a_narrow_terminal_cuts_no_figure(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    show_table(tabulate([1234567.5], {f"Column {n}": "{:,}".format for n in range(4)}))
    assert capsys.readouterr().out.count("1,234,567.5") == 4


def test_an_input_is_named_without_its_folder_whichever_system_wrote_it():
    lines = input_lines({"C:\\data\\a.csv": "0" * 64, "/data/b.csv": "1" * 64})
    assert [line.text.partition(",")[0] for line in lines] == ["a.csv", "b.csv"]
