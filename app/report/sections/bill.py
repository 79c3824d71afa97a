"""Each arm's bill by meter and by item, and the water that it took from each source."""

from typing import Any

from ....twin.sim.billing import BILL_ITEMS
from ..charts import ACCENT, ALARM, BASELINE, OPTIMIZED, Figure, axis, figure, points
from ..page import Chart, Section, Table
from ..wording import number, with_unit

Arms = dict[str, dict[str, Any]]
"""The arms' entries in the summary, by name."""

_COLOURS: dict[str, str] = dict(
    zip(BILL_ITEMS, (OPTIMIZED, BASELINE, ALARM, ACCENT, "#2a9d8f"), strict=True)
)


def items_paid(arms: Arms) -> list[str]:
    """Return the items that any arm pays for, or none if the bill is for energy alone."""
    bills = [arm.get("bill", {}) for arm in arms.values()]  # an older record has none
    items = [item for item in BILL_ITEMS if any(bill.get(item) for bill in bills)]
    return [] if items == ["energy"] else items


def sections(arms: Arms, currency: str | None) -> list[Section]:
    """Nothing where one meter charges for energy alone, and no source is named."""
    first, items = next(iter(arms.values())), items_paid(arms)
    if not (items or len(first.get("meters", ())) > 1 or first.get("sources")):
        return []
    text = (
        "Fees are the grid fee and the daily fee. Starts and water count to the meter of their "
        "pump. The peak is that of one minute, at any time of day."
    )
    charts = [Chart(_stacked(arms, items, currency))] if items else []
    return [
        Section("The bill", text, charts, [_by_meter(arms, currency), _sources(arms, currency)])
    ]


def _by_meter(arms: Arms, currency: str | None) -> Table:
    def row(meter: str, arm: str, figures: dict[str, float]) -> list[str]:
        money = [number(figures[key], 2) for key in (*BILL_ITEMS, "cost")]
        return [meter, arm, *money, number(figures["energy_kwh"], 0), number(figures["peak_kw"], 1)]

    names = list(next(iter(arms.values()))["meters"])
    rows = [row(name, arm, own["meters"][name]) for name in names for arm, own in arms.items()]
    if len(names) > 1:
        rows += [row("All meters", arm, own | own["bill"]) for arm, own in arms.items()]
    header = ["Meter", "Arm", *map(str.capitalize, BILL_ITEMS), with_unit("In all", currency)]
    return Table([*header, "Energy, kWh", "Peak, kW"], rows, text_columns=[1])


def _sources(arms: Arms, currency: str | None) -> Table:
    def cells(figures: dict[str, float]) -> list[str]:
        volumes = (number(figures[key], 0) for key in ("volume_m3", "highest_day_m3"))
        return [*volumes, number(figures["cost"], 2)]

    names = next(iter(arms.values()))["sources"]
    rows = [
        [name, arm, *cells(own["sources"][name])] for name in names for arm, own in arms.items()
    ]
    header = ["Source", "Arm", "Taken, m3", "Highest day, m3", with_unit("Cost", currency)]
    return Table(header, rows, text_columns=[1])


def _stacked(arms: Arms, items: list[str], currency: str | None) -> Figure:
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": item.capitalize(),
            "y": [arm.capitalize() for arm in arms],
            "x": points([own["bill"][item] for own in arms.values()], 2),
            "marker": {"color": _COLOURS[item]},
        }
        for item in items
    ]
    axes = {"xaxis": axis(with_unit("Cost", currency)), "yaxis": axis(autorange="reversed")}
    chart = figure(bars, 200, barmode="relative", hovermode="y unified", **axes)
    chart["layout"]["legend"]["traceorder"] = "normal"
    return chart
