"""A bill worked out from a minute CSV and a scenario's own text, with pandas and no pumptwin.

It reads only each pump's power, flow and state, and knows prices from tables alone.
"""

import pandas as pd


def bill_by_hand(csv, scenario, running_at_first=()):
    """Return a table of meters by items. Every pump is on a meter, and each has a table."""
    minutes = pd.read_csv(csv)
    minutes.index = pd.to_datetime(minutes["time"], utc=True).dt.tz_convert(scenario["timezone"])
    water = {p: source["cost"] for source in scenario["sources"].values() for p in source["pumps"]}
    bill = {}
    for name, meter in scenario["meters"].items():
        prices, pumps = meter["prices"], meter["pumps"]
        power = sum(minutes[f"Pumps.{pump}.Power"] for pump in pumps)
        price = pd.Series(0.0, power.index)
        for line in reversed(prices["table"]):
            price[_within(line, power.index)] = line["price"]
        bill[name] = {
            "energy": (power * price).sum() / 60,
            "fees": power.sum() / 60 * prices.get("grid_fee", 0)
            + prices.get("daily_fee", 0) * scenario["days"],
            "peaks": sum(_peak_cost(charge, power) for charge in prices.get("peak_charge", [])),
            "starts": sum(
                _starts(minutes[f"Pumps.{pump}.Running"], pump in running_at_first)
                * scenario["pumps"][pump]["start_cost"]
                for pump in pumps
            ),
            "water": sum(minutes[f"Pumps.{p}.Flow"].sum() * 0.06 * water.get(p, 0) for p in pumps),
        }
    return pd.DataFrame(bill).T


def _within(line, times):
    clock = times.strftime("%H:%M")
    fits = (clock >= line.get("from", "00:00")) & (clock < line.get("to", "24:00"))
    return fits & (times.day_of_week < {None: 7, "mon-fri": 5}[line.get("days")])


def _starts(running, ran):
    return (running > running.shift(fill_value=int(ran))).sum()


def _peak_cost(charge, power):
    window = f"{charge.get('window_minutes', 15)}min"
    means = power.where(_within(charge, power.index), 0).resample(window).mean()
    if charge["per"] == "day":
        return charge["price"] * means.resample("D").max().sum()
    cost, reached = 0.0, charge.get("reached_kw", 0)
    for first, month in means.resample("MS"):
        share = len(month) * pd.Timedelta(window) / (first + pd.offsets.MonthBegin() - first)
        cost, reached = cost + charge["price"] * share * max(month.max(), reached), 0
    return cost
