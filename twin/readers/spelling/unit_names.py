"""Units as people and programs spell them."""

import re
import unicodedata
from typing import NamedTuple

from ...units import FOOT, PSI, US_GALLON
from ..source import Quantity


class FileUnit(NamedTuple):
    """A unit by the name that the file or the scenario gives it, with its conversion."""

    name: str
    size: float
    """One of this unit, in the inside unit."""
    currency: str | None = None
    amount: bool = False
    """A volume or an energy, which gives the quantity once it is divided by seconds."""


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


_BAR = 1e5 / 9806.65
_IMPERIAL_GALLON = 4.54609e-3
_ACRE_FOOT = 43560 * FOOT**3
_SECONDS = _spellings(
    {"s sec sek second": 1, "m min minute": 60, "h hr hour std t u": 3600, "d day dag tag": 86400}
)
_VOLUMES = _spellings(
    {
        "m3 cbm cum kl cubicmeter cubicmetre cubicmeters cubicmetres": 1,
        "l lt ltr liter litre liters litres dm3": 1e-3,
        "ml megalitre megalitres megaliter megaliters": 1e3,  # no main is metered in millilitres
        "gal usgal gallon gallons": US_GALLON,
        "kgal": 1e3 * US_GALLON,
        "mg mgal": 1e6 * US_GALLON,
        "impgal ukgal": _IMPERIAL_GALLON,
        "ft3 cf cuft": FOOT**3,
        "af acreft acre-ft": _ACRE_FOOT,
    }
)
_FLOWS = {
    f"{volume}/{time}": size / seconds
    for volume, size in _VOLUMES.items()
    for time, seconds in _SECONDS.items()
} | _spellings(
    {
        "lps": 1e-3,
        "lpm": 1e-3 / 60,
        "cms m3s cumecs": 1,
        "cmh m3h": 1 / 3600,
        "cmd m3d": 1 / 86400,
        "mld": 1e3 / 86400,
        "gpm usgpm": US_GALLON / 60,
        "gph": US_GALLON / 3600,
        "gpd": US_GALLON / 86400,
        "mgd": 1e6 * US_GALLON / 86400,
        "igpm": _IMPERIAL_GALLON / 60,
        "imgd": 1e6 * _IMPERIAL_GALLON / 86400,
        "cfs": FOOT**3,
        "afd": _ACRE_FOOT / 86400,
    }
)
_HEADS = _spellings(
    {
        "m meter metre meters metres mh2o mwc mwg mws mvp mca mce masl maod mahd moh": 1,
        "cm cmh2o": 0.01,
        "mm mmh2o": 0.001,
        "ft feet foot fth2o": FOOT,
        "inch inches inh2o": FOOT / 12,
        "bar barg": _BAR,
        "mbar hpa": _BAR / 1000,
        "pa": _BAR / 1e5,
        "kpa": _BAR / 100,
        "mpa": _BAR * 10,
        "psi psig": PSI,
        "kg/cm2 kgf/cm2": 10,
    }
)
_RATES: dict[Quantity, dict[str, float]] = {
    "flow": _FLOWS,
    "head": _HEADS,
    "level": _HEADS,
    "pressure": _HEADS,
    "power": {"w": 1e-3, "kw": 1, "mw": 1e3, "hp": 0.7457},
}
_AMOUNTS: dict[Quantity, dict[str, float]] = {
    "flow": _VOLUMES,
    "power": {"wh": 3.6, "kwh": 3600, "mwh": 3.6e6},
}
EXAMPLES: dict[Quantity, str] = {
    "flow": "L/s, m3/h, ML/d or gpm",
    "head": "m, ft, bar, kPa or psi",
    "level": "m, cm or ft",
    "pressure": "m, bar, kPa or psi",
    "power": "kW, MW or hp",
    "price": "EUR/MWh, SEK/kWh or p/kWh",
}
"""Some units of each quantity, for messages."""

_CODES = """AED ARS AUD BAM BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP GEL HKD HRK HUF
    IDR ILS INR ISK JPY KES KRW MAD MDL MKD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR
    SEK SGD THB TRY TWD UAH USD VND ZAR"""
CURRENCY_CODES = _CODES.split()
"""The ISO 4217 codes that are known as money wherever they stand."""
_MONEY: dict[str, tuple[float, str | None]] = {
    **{code.lower(): (1, code) for code in CURRENCY_CODES},
    **dict.fromkeys(["€", "euro", "euros"], (1, "EUR")),
    **dict.fromkeys(["ct", "€ct", "€c", "eurocent", "eurct", "snt"], (0.01, "EUR")),
    **dict.fromkeys(["p", "pence"], (0.01, "GBP")),
    # Several countries share these, so they name no currency.
    **dict.fromkeys(["", "$", "kr", "currency"], (1, None)),
    **dict.fromkeys(["c", "¢", "cent", "cents", "øre", "ore"], (0.01, None)),
    "£": (1, "GBP"),
    "us$": (1, "USD"),
    "a$": (1, "AUD"),
    "nz$": (1, "NZD"),
    "r$": (1, "BRL"),
    "zł": (1, "PLN"),
    "kč": (1, "CZK"),
    "öre": (0.01, "SEK"),
    "rp": (0.01, "CHF"),
}


def parse_price_unit(text: str) -> tuple[float, str | None]:
    """Return the factor to a price per kWh, and the currency if the unit names one."""
    if match := re.fullmatch(r"(.*?)/?([km])wh(?:r|our)?", _plain(text)):
        money, energy = match[1], 1e-3 if match[2] == "m" else 1
        if money in _MONEY:
            return _MONEY[money][0] * energy, _MONEY[money][1]
        if re.match(r"\s*[A-Z]{3}/", text):
            return energy, money.upper()
    raise ValueError(f"'{text}' is not a unit of price. Write it like {EXAMPLES['price']}")


def usual_units(quantity: Quantity) -> list[str]:
    """Return the units that `EXAMPLES` names for a quantity, one by one."""
    return re.split(", | or ", EXAMPLES[quantity])


def parse_unit(text: str, quantity: Quantity) -> FileUnit | None:
    """Return the unit that a whole text like `m³/h` names, if it is one of this quantity."""
    if quantity == "price":
        try:
            return FileUnit(text, *parse_price_unit(text))
        except ValueError:
            return None
    name = _plain(text)
    if size := _RATES.get(quantity, {}).get(name):
        return FileUnit(text, size)
    if size := _AMOUNTS.get(quantity, {}).get(name):
        return FileUnit(text, size, amount=True)
    return None


def is_unit(text: str) -> bool:
    """Tell whether a cell names a unit of any quantity, as in a row under the headings."""
    return any(parse_unit(text, quantity) for quantity in EXAMPLES)


def unit_in(heading: str, quantity: Quantity) -> FileUnit | None:
    """Find the unit in a heading like `Flow (L/s)`, `Flow in m3/h` or `flow_m3_h`."""
    if brackets := re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading):
        units = (parse_unit(text.strip(), quantity) for text in brackets)
        if unit := next(filter(None, units), None):
            return unit
    words = re.findall(r"[^\s_,:;/()\[\]]+|/", heading[-200:])
    for count in (4, 3, 2, 1):  # the longest reading first: `EUR per MWh` before `MWh`
        tail, before = words[-count:], words[:-count]
        # In `1000 m3/d` or `Rs/kWh`, the known part is not the whole unit.
        if before and (before[-1] == "/" or re.fullmatch(r"x?10+", before[-1])):
            return None
        for text in ("".join(tail) if "/" in tail else " ".join(tail), "/".join(tail)):
            if not text.startswith("/") and (unit := parse_unit(text, quantity)):
                return unit
    return None


def currency_in(text: str) -> str | None:
    """Return the ISO code of the first currency that a heading or a cell names."""
    words = re.findall(r"(?<![a-z])[a-z]{3}(?![a-z])|[€£]", text.lower())
    return next((_MONEY[word][1] for word in words if word in _MONEY), None)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    return re.sub(r"[\s.^()\[\]]", "", re.sub(r"\bper\b", "/", text))
