"""The scenario's blocks on demand, prices and the forecast."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    WrapSerializer,
)

from ..errors import suggest
from ..readers.source import SeriesSource
from ..section import ClockTime, Duration, In, Names, Section, listed
from .typed_dates import LocalDate

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


class DemandFile(SeriesSource):
    """Measured demand. With no nodes, patterns or tags, it is for all that is not claimed."""

    nodes: Names = Field(default=[])
    """Junction IDs; `*` and `?` are wildcards."""
    patterns: Names = Field(default=[])
    """The demands that follow these patterns of the .inp."""
    tags: Names = Field(default=[])
    """The junctions with these [TAGS] in the .inp."""


class MassBalance(Section):
    """Demand from `records`: what flows into each zone, less what leaves it or goes into store."""

    source: Literal["records"] = Field(alias="from")
    step: Duration = Field(default=60, ge=1, le=1440)
    """Each value is a mean over this time. A shorter one shows more of the level's noise."""
    interpolate_gaps: Duration = Field(default=180, ge=0, le=366 * 1440)
    copy_gaps: Duration | None = Field(default=None, ge=0, le=366 * 1440)


def _word_alone(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value != "records":
        raise ValueError(f"write `{{file: {value}}}` for a file, or `records` for a mass balance")
    return {"from": value}


def _demand_kind(value: Any) -> str:
    balance = isinstance(value, MassBalance) or (isinstance(value, dict) and "from" in value)
    return "(balance)" if balance else "(file)"


DemandSource = Annotated[
    Annotated[DemandFile, Tag("(file)")] | Annotated[MassBalance, Tag("(balance)")],
    Discriminator(_demand_kind),
    BeforeValidator(_word_alone),
]


def _weekdays(value: Any) -> Any:
    def number(name: str) -> int:
        if hits := [n for n, day in enumerate(_WEEKDAYS) if len(name) > 1 and day.startswith(name)]:
            return hits[0]
        raise ValueError(f"'{name}' is not a weekday. {suggest(name, [*_WEEKDAYS, 'mon-fri'])}")

    days: list[int] = []
    for item in ",".join(map(str, listed(value))).lower().replace(" ", "").split(","):
        first, _, last = _DAY_GROUPS.get(item.removesuffix("s"), item).partition("-")
        span = (number(last or first) - number(first)) % 7
        days += [(number(first) + day) % 7 for day in range(span + 1)]
    return days


class Hours(Section):
    """The times at which a line of a contract applies. Without any of these keys, always."""

    start: ClockTime = Field(default=0, alias="from")
    """Local time. A period that runs past midnight belongs to the day it starts on."""
    end: ClockTime = Field(default=1440, alias="to")
    days: Annotated[list[int], BeforeValidator(_weekdays)] = Field(default=list(range(7)))
    """Such as mon-fri, weekend or [sat, sun]."""
    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], BeforeValidator(listed)] = Field(
        default=list(range(1, 13))
    )
    """By number, such as 11, 12, 1. Default: all."""


class TariffPeriod(Hours):
    """A line of a time-of-use table. The first line that fits a minute sets its price."""

    price: float
    """In the table's `unit`."""


class PeakCharge(Hours):
    """A fee on the highest power that is drawn within its hours, beside the price of the energy."""

    price: Annotated[float, In("{money}/kW")] = Field(ge=0)
    """For each kW of the highest mean power in a billing period."""
    per: Literal["day", "month", "run"] = "run"
    """The billing period. A month that the run covers in part is charged in proportion."""
    window_minutes: Duration = Field(default=15, ge=1, le=60)
    """The meter averages power over this time."""
    reached_kw: Annotated[float, In("kW")] = Field(default=0, ge=0)
    """The peak of the first billing period before the run. It is paid for, so less is free."""


def _one_alone(charges: list[PeakCharge], dump: SerializerFunctionWrapHandler) -> Any:
    """Stored runs hold no charge as null and one as a block, and must compare as unchanged."""
    dumped = dump(charges)
    return dumped if len(dumped) > 1 else next(iter(dumped), None)


PeakCharges = Annotated[list[PeakCharge], BeforeValidator(listed), WrapSerializer(_one_alone)]


class Charges(Section):
    """What goes with prices from any source. Alone, it adds to the .inp's tariff."""

    currency: str | None = Field(default=None, max_length=20)
    """Such as EUR. Default: the one that the prices state."""
    grid_fee: Annotated[float, In("{money}/kWh")] = 0
    """Added to every price, per kWh."""
    daily_fee: Annotated[float, In("{money}/day")] = Field(default=0, ge=0)
    """A standing charge, whatever is drawn."""
    peak_charge: PeakCharges = Field(default=[])
    """A charge for the highest power drawn, or a list of them."""


class PriceTable(Charges):
    """Prices by time of use, as a contract states them."""

    table: list[TariffPeriod] = Field(min_length=1)
    unit: str = "per kWh"
    """Such as EUR/kWh or SEK/MWh."""


class PriceFile(Charges, SeriesSource):
    """Prices as a market or a supplier offers them for download."""

    published_at: ClockTime = 13 * 60
    """The local time at which the next day's prices become known."""


def _price_kind(value: Any) -> str:
    """Is asked when a block is read, and again when it is written to a run's record."""
    block = vars(value) if isinstance(value, Charges) else value
    keys = set(block) if isinstance(block, dict) else set()
    if keys <= set(Charges.model_fields):
        return "(charges)"
    return "(table)" if "table" in keys else "(file)"


Prices = Annotated[
    Annotated[PriceFile, Tag("(file)")]
    | Annotated[PriceTable, Tag("(table)")]
    | Annotated[Charges, Tag("(charges)")],
    Discriminator(_price_kind),
]


class ForecastSettings(Section):
    """The `forecast` block: how a planner comes by the demand that it expects."""

    method: Literal["history", "perfect"] = "history"
    """`perfect` lets the optimizer see the true future. It is for studies, and reports say so."""
    demand: Annotated[list[SeriesSource], BeforeValidator(listed)] = Field(default=[])
    """Your own forecast: one series for each entry under the scenario's `demand`."""
    country: str | None = None
    """Whose public holidays count as Sundays, as a code like SE or DE-BY."""
    holidays: Annotated[list[LocalDate], BeforeValidator(listed)] = Field(default=[])
    """More days that count as Sundays."""
    spread: float | None = Field(default=None, ge=0, le=0.5)
    """Plans must also hold with demand this share higher or lower. Default: past errors."""
