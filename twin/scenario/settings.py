"""The top level of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..readers.source import SeriesSource
from ..section import Section, TimeZone, listed
from ..units import UnitSystem
from .acceptance import Campaign, Expectations, OwnCode
from .control import ActuatorSettings, Limits, PlcSettings, TankSettings
from .control_room import FieldSettings, InstrumentSettings
from .events import AnyEvent
from .exercise import Exercise
from .inputs import Charges, DemandSource, ForecastSettings, PriceFile, Prices
from .mismatch import Mismatch
from .optimizer import OptimizerSettings
from .quality import QualitySettings
from .records import Records
from .supply import MeterSettings, SourceSettings
from .typed_dates import LocalTime

FORMAT = 1
MAX_DAYS = 3660


def _blank_is_empty(value: Any) -> Any:
    """Let `P1:` with nothing after it mean `P1: {}`."""
    if not isinstance(value, dict):
        return value
    return {name: {} if block is None else block for name, block in value.items()}


def _method_alone(value: Any) -> Any:
    return {"method": value} if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1)]
Actuators = Annotated[dict[str, ActuatorSettings], BeforeValidator(_blank_is_empty)]


class Settings(Section):
    """A pumptwin scenario. Paths are relative to the scenario's file."""

    format: int = FORMAT
    title: str | None = None
    """Heads the report. Default: the file's name."""
    description: str | None = None
    synthetic: bool = False
    """Marks made-up data. Reports then say so."""
    network: str
    """An .inp file, or epyt:NAME for one that EPyT ships."""
    start: LocalTime
    """Local time, unless it has an offset."""
    days: int = Field(1, ge=1, le=MAX_DAYS)
    """How long a run is."""
    timezone: TimeZone = "UTC"
    """The plant's clock, such as Europe/Rome. Days, tariffs and setpoints follow it."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same result."""
    units: UnitSystem = "si"
    """si: m and L/s. us: ft, gpm and psi. For this file and all outputs, whatever the .inp uses."""
    datum: Literal["floor", "elevation"] = "floor"
    """Levels count from the tank's floor, or from sea level."""
    solve: Literal["when_needed", "each_minute"] = "when_needed"
    """How often the plant asks EPANET. Each minute is slower, and is there to check the other."""
    demand: Annotated[list[DemandSource], BeforeValidator(listed)] = Field([])
    """One series for the whole zone, or a list with a series for each group of nodes."""
    suction: dict[str, SeriesSource] = Field({})
    """The head of a reservoir of the .inp, as a series."""
    prices: Prices = Charges()
    meters: dict[Name, MeterSettings] = Field({})
    """Stations with a contract of their own, by a name of your choice."""
    sources: dict[Name, SourceSettings] = Field({})
    """Where water costs money or is limited, by a name of your choice."""
    tanks: Annotated[dict[str, TankSettings], BeforeValidator(_blank_is_empty)] = Field({})
    pumps: Actuators = Field({})
    valves: Actuators = Field({})
    plc: PlcSettings = PlcSettings()
    limits: Limits = Limits()
    events: Annotated[list[AnyEvent], BeforeValidator(listed)] = Field([])
    """What goes wrong, on both arms."""
    mismatch: Mismatch = Mismatch()
    exercise: Exercise | None = None
    instruments: InstrumentSettings | None = None
    """What the control room sees. Default: every flow and pressure, without noise."""
    field: FieldSettings = FieldSettings()
    quality: QualitySettings = QualitySettings()
    records: Records = Records()
    expect: Expectations = Expectations()
    own_code: OwnCode = OwnCode()
    campaign: Campaign = Campaign()
    forecast: Annotated[ForecastSettings, BeforeValidator(_method_alone)] = ForecastSettings()
    optimizer: Annotated[OptimizerSettings, BeforeValidator(_method_alone)] = OptimizerSettings()

    def price_files(self) -> list[PriceFile]:
        """The scenario's `prices` and those of its meters, as far as they come from files."""
        blocks = [self.prices, *(meter.prices for meter in self.meters.values())]
        return [prices for prices in blocks if isinstance(prices, PriceFile)]

    @model_validator(mode="before")
    @classmethod
    def _forecast_under_optimizer(cls, tree: Any) -> Any:
        """The forecast is the optimizer's, so its block may stand there too."""
        optimizer = tree.get("optimizer") if isinstance(tree, dict) else None
        if not isinstance(optimizer, dict) or "forecast" not in optimizer:
            return tree
        rest = {key: value for key, value in optimizer.items() if key != "forecast"}
        return tree | {"optimizer": rest, "forecast": optimizer["forecast"]}

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this pumptwin reads format {FORMAT}. A later one needs an upgrade")
        return version
