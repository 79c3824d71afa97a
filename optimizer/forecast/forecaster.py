"""Demand, heads and prices for the coming days, from what is known now."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...controller.plan import MINUTES_PER_DAY
from ...twin.errors import suggest
from ...twin.inputs.boundary import Boundary
from ...twin.inputs.case import Case
from ...twin.model.clock import weekday
from ...twin.series import Series

SLOT = 15
"""Minutes: the resolution of every forecast."""
_SLOTS = MINUTES_PER_DAY // SLOT
_HISTORY_DAYS = 56
_HALF_LIFE_DAYS = 14
_WEIGHTS = {"same weekday": 1.0, "same kind of day": 0.3, "other": 0.002}
_LEVEL_MEMORY = 0.7  # how much of the last day's surprise is expected to last
_ERROR_DAYS, _LEAST_ERROR_DAYS = 21, 5
_ERROR_QUANTILES = (0.9,)
_SPREAD_WITHOUT_HISTORY = 0.1
_PRICE_DAYS = 7
_PRICE_MEMORY_MINUTES = 720
_SUNDAY = 6


class Outlook(NamedTuple):
    """A forecast: the demand, heads and prices that are expected, and how they may differ."""

    expected: Boundary
    demand_variants: list[Boundary]
    """As `expected`, with the kinds of error that the demand forecast has lately made."""
    price_variants: list[Boundary]
    """As `expected`, with other guesses for the prices that are not yet published."""
    notes: list[str]


class Forecaster:
    """Predicts by the quarter hour from like days of the past weeks, and from nothing later."""

    def __init__(self, case: Case) -> None:
        settings = case.settings.forecast
        self._clock = case.clock
        self._own_forecast = case.demand_forecast
        self._spread = settings.spread
        # The only way in which a planner can come by the future.
        self._truth = case.boundary if settings.method == "perfect" else None
        self._holidays = set(settings.holidays) | _public_holidays(case)

    def outlook(self, known: Boundary, now: int, until: int) -> Outlook:
        known = replace(self._truth, correction=known.correction) if self._truth else known
        grid = _Grid(known, now, until, self._holidays)
        first, last = grid.minutes[0], grid.minutes[-1] + SLOT
        notes, demand, errors = [], [], []
        for group, series in enumerate(known.demand):
            measured = series.means(grid.edges)
            if self._own_forecast and not self._truth:
                guess = self._own_forecast[group].means(grid.edges)
                errors.append([grid.error(measured, guess, origin) for origin in grid.past_origins])
                guess = np.where(np.isnan(guess), grid.predict(measured, grid.now), guess)
            else:
                guess = grid.predict(measured, grid.now)
                errors.append(
                    [grid.error(measured, grid.predict(measured, o), o) for o in grid.past_origins]
                )
            if np.isnan(np.where(np.isnan(measured), guess, measured)[grid.now :]).any():
                notes.append(
                    "With too little past demand, the .inp's own pattern was the forecast."
                )
            model = known.model_loads(first, last)[::SLOT, known.members(group)].sum(axis=1)
            demand.append(_first_known(measured, guess, model))

        suction = {}
        for node, series in known.suction.items():
            measured, own = series.means(grid.edges), known.site.network.elevations[node]
            guess = grid.predict(measured, grid.now)
            suction[node] = grid.series(_first_known(measured, guess, own))
        expected = replace(known, demand=list(map(grid.series, demand)), suction=suction)

        expected, price_variants = _with_price_guesses(expected, grid)
        variants = [
            replace(expected, demand=[grid.series(d) for d in np.array(demand) * factors])
            for factors in self._factors(np.array(errors), grid)
        ]
        return Outlook(expected, variants, price_variants, list(dict.fromkeys(notes)))

    def _factors(self, errors: NDArray[np.float64], grid: "_Grid") -> list[NDArray[np.float64]]:
        """Pick past errors, [group, day, slot], from mild to worst, and use each both ways."""
        if not errors.size or self._spread is not None or self._truth:
            return []  # the horizon spreads all demand evenly instead
        usable = errors[:, np.isnan(errors).mean(axis=(0, 2)) < 0.25]
        if usable.shape[1] < _LEAST_ERROR_DAYS:
            chosen = [np.full_like(errors[:, 0], _SPREAD_WITHOUT_HISTORY / n) for n in (1, 2)]
        else:
            usable = np.nan_to_num(usable).clip(-0.5, 0.5)
            order = np.argsort(np.abs(usable.cumsum(axis=2)).max(axis=2).sum(axis=0), kind="stable")
            chosen = [usable[:, order[round(q * (len(order) - 1))]] for q in _ERROR_QUANTILES]
        slot_of_day = (np.arange(len(grid.minutes)) - grid.now) % _SLOTS
        return [1 + sign * error[:, slot_of_day] for error in chosen for sign in (1, -1)]


class _Grid:
    """Quarter hours from some weeks back to the end of the outlook."""

    def __init__(self, known: Boundary, now: int, until: int, holidays: set[date]) -> None:
        clock = known.site.clock
        self.now = _HISTORY_DAYS * _SLOTS
        """The slot that the present minute falls in."""
        self.past_origins = [self.now - day * _SLOTS for day in range(1, _ERROR_DAYS + 1)]
        begin = now - int(clock.wall(now)) % SLOT - self.now * SLOT
        self.minutes = np.arange(begin, until + SLOT, SLOT)
        self.edges = clock.epoch + 60 * np.append(self.minutes, self.minutes[-1] + SLOT)

        day, slot = np.divmod(clock.wall(self.minutes) // SLOT, _SLOTS)
        self._day, self._slot = day - day[0], slot
        days = np.arange(day[0], day[-1] + 1)
        dates = [date(1970, 1, 1) + timedelta(int(number)) for number in days]
        names = np.where([d in holidays for d in dates], _SUNDAY, weekday(days * MINUTES_PER_DAY))
        weekend = names >= _SUNDAY - 1
        alike = np.select(
            [names[:, None] == names, weekend[:, None] == weekend],
            [_WEIGHTS["same weekday"], _WEIGHTS["same kind of day"]],
            _WEIGHTS["other"],
        )
        age = days[:, None] - days
        self._weights = np.where(age > 0, alike * 0.5 ** (age / _HALF_LIFE_DAYS), 0.0)
        """[day to predict, day to learn from]."""

    def series(self, values: NDArray[np.float64]) -> Series:
        return Series(self.edges, values, np.zeros(len(values), np.bool_))

    def _by_day(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        table = np.full((len(self._weights), _SLOTS), np.nan)
        table[self._day[: len(values)], self._slot[: len(values)]] = values
        return table

    def predict(self, measured: NDArray[np.float64], origin: int) -> NDArray[np.float64]:
        """Average like days before `origin`, and scale that to how the last day turned out."""
        past = self._by_day(measured[:origin])
        with np.errstate(invalid="ignore"):
            usual = (self._weights @ np.nan_to_num(past)) / (self._weights @ ~np.isnan(past))
        guess = usual[self._day, self._slot]
        recent = slice(origin - _SLOTS, origin)
        both = ~np.isnan(measured[recent] + guess[recent])
        if both.sum() < _SLOTS / 4 or guess[recent][both].sum() <= 0:
            return guess
        surprise = np.clip(measured[recent][both].sum() / guess[recent][both].sum(), 0.5, 2)
        return guess * (1 + _LEVEL_MEMORY * (surprise - 1))

    def error(
        self, measured: NDArray[np.float64], guess: NDArray[np.float64], origin: int
    ) -> NDArray[np.float64]:
        """How far above the guess the day from `origin` turned out, as a share of the guess."""
        day = slice(origin, origin + _SLOTS)
        return measured[day] / np.where(guess[day] > 0, guess[day], np.nan) - 1

    def price_guesses(self, published: NDArray[np.float64]) -> NDArray[np.float64]:
        """[guess, slot]: past what is published, each of the last days over again.

        Prices seldom jump at midnight, so each guess sets out from the last one that is known.
        """
        known = np.flatnonzero(np.isfinite(published))
        if not known.size:
            return np.zeros((1, len(published)))
        end = known[-1] + 1
        past = np.interp(np.arange(end), known, published[known])
        ahead = np.arange(len(published) - end)
        fading = np.exp(-(ahead + 1) * SLOT / _PRICE_MEMORY_MINUTES)
        guesses = []
        for days in range(1, int(np.clip((end - known[0]) // _SLOTS, 1, _PRICE_DAYS)) + 1):
            then = end - days * _SLOTS
            again = past[then + ahead % _SLOTS] + (past[-1] - past[then - 1]) * fading
            guesses.append(np.concatenate([past, again]))
        return np.array(guesses)


def _with_price_guesses(boundary: Boundary, grid: _Grid) -> tuple[Boundary, list[Boundary]]:
    """Return a boundary with each price file's mean guess, and one for each day's guesses."""
    files = {None: boundary.prices, **boundary.meter_prices}
    guesses = {key: grid.price_guesses(s.means(grid.edges)) for key, s in files.items() if s}

    def priced(chosen: dict[int | None, NDArray[np.float64]]) -> Boundary:
        by_meter = {key: grid.series(values) for key, values in chosen.items() if key is not None}
        general = grid.series(chosen[None]) if None in chosen else None
        return replace(boundary, prices=general, meter_prices=by_meter)

    days = range(max(map(len, guesses.values()), default=0))
    variants = [priced({key: own[day % len(own)] for key, own in guesses.items()}) for day in days]
    return priced({key: own.mean(axis=0) for key, own in guesses.items()}), variants


def _first_known(
    first: NDArray[np.float64], second: NDArray[np.float64], last: NDArray[np.float64] | float
) -> NDArray[np.float64]:
    return np.where(np.isnan(first), np.where(np.isnan(second), last, second), first)


def _public_holidays(case: Case) -> set[date]:
    if (code := case.settings.forecast.country) is None:
        return set()
    import holidays

    country, _, region = code.upper().partition("-")
    years = range(case.clock.start.year - 1, case.clock.time(case.clock.minutes).year + 2)
    try:
        return set(holidays.country_holidays(country, subdiv=region or None, years=years))
    except NotImplementedError:
        known = holidays.list_supported_countries()
        choices = [f"{country}-{part}" for part in known[country]] if country in known else known
        cause = f"no holidays are known for '{code}'. {suggest(code, choices)}"
        raise case.scenario.error(("forecast", "country"), cause) from None
