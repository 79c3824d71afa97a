"""A run's result in words, for the report and the terminal alike."""

from typing import Any

from ...twin.plant.monitor import VIOLATIONS
from ...twin.results.saving import long_enough, why_not_comparable
from ...twin.results.store import RunStore
from .page import Caveat, Table
from .sections.bill import items_paid
from .wording import arm_name, number, when, with_unit

_CHATTER = 15  # starts of a pump in a day
_SAME_SERVICE = 0.001  # of the demand
SYNTHETIC = Caveat("This scenario uses synthetic data. It shows no real utility's saving.")


def money(summary: dict[str, Any], value: float | None) -> str:
    """Spell an amount with the run's currency, if that is known."""
    return f"{number(value)} {summary['currency'] or ''}".strip()


def named_arms(summary: dict[str, Any]) -> dict[str, Any]:
    """The accounts of the arms that ran, the baseline first, by the names that a reader sees."""
    arms = (arm for arm in ("baseline", "optimized") if summary[arm])
    return {arm_name(arm, summary.get("trainee_arm")): summary[arm] for arm in arms}


def headline(summary: dict[str, Any]) -> str:
    """The saving in one sentence, or the cost if only one arm ran."""
    baseline, optimized, saving = (summary[k] for k in ("baseline", "optimized", "saving_percent"))
    if baseline is None or optimized is None:
        arm = summary["baseline" if baseline else "optimized"]
        return f"Pumping costs {money(summary, arm['cost'])} for {number(arm['energy_kwh'])} kWh"
    if reason := why_not_comparable(summary):
        return f"No saving can be stated: {reason}"
    if saving is None:
        return "No saving can be stated"
    difference = money(summary, abs(baseline["adjusted_cost"] - optimized["adjusted_cost"]))
    if saving < 0:
        text = f"Planning costs {-saving:.1f}% ({difference}) more than the fixed settings"
    else:
        text = f"Planning saves {saving:.1f}% ({difference}) against the fixed settings"
    if days := summary.get("days_needed"):
        return f"{text}, but the run is too short to tell: it should be {long_enough(days)}"
    return text


def best_possible(summary: dict[str, Any]) -> list[str]:
    """What hindsight could have saved: by the bound, and by the best single curve."""
    lines, bound = [], summary["bound"]
    if bound and bound["saving_percent"] is not None:
        text = (
            "With perfect foresight and unlimited starts the cost could fall no lower than "
            f"{money(summary, bound['adjusted_cost'])} ({bound['method']})"
        )
        kept = bound["share_kept_percent"] or 0
        if kept > 0 and not why_not_comparable(summary):
            text += f": planning kept {kept:.0f}% of that saving"
        lines.append(f"{text}.")
    elif bound and bound["adjusted_cost"] is None and bound["method"]:
        lines.append(bound["method"])  # it says why there is none
    if (fixed := summary.get("best_fixed")) and fixed["saving_percent"] is not None:
        text = f"The best single curve found with hindsight saves {fixed['saving_percent']:.1f}%"
        minutes = sum(fixed["violations"].values())
        lines.append(f"{text}, with {minutes} minutes of violations." if minutes else f"{text}.")
    return lines


def figures(summary: dict[str, Any]) -> Table:
    """The main figures, with a column for each arm."""
    arms, currency = named_arms(summary), summary["currency"]
    rows = {
        with_unit("Cost", currency): lambda a: number(a["cost"]),
        **{f"of which {i}": lambda a, i=i: number(a["bill"][i]) for i in items_paid(arms)},
        with_unit("Cost adjusted for storage", currency): lambda a: number(a["adjusted_cost"]),
        "Energy, kWh": lambda a: number(a["energy_kwh"], 0),
        "Peak power, kW": lambda a: number(a["peak_kw"], 0),
        "Demand, m3": lambda a: number(a["demand_m3"], 0),
        "Unserved, m3": lambda a: number(a["unserved_m3"]),
        "Change in storage, m3": lambda a: number(a["end_volume_m3"] - a["start_volume_m3"], 0),
        "Starts": lambda a: number(sum(a["starts"].values()), 0),
        "Violations, minutes": lambda a: number(sum(a["violations"].values()), 0),
    }
    quality = {
        "water_age_h": "Water age, mean, h",
        "max_water_age_h": "Water age, oldest, h",
        "chlorine_mg_l": "Chlorine, mean, mg/L",
        "min_chlorine_mg_l": "Chlorine, lowest, mg/L",
    }
    body = [[name, *map(show, arms.values())] for name, show in rows.items()]
    body += [
        [name, *(number(arm[key]) for arm in arms.values())]
        for key, name in quality.items()
        if all(key in arm for arm in arms.values())
    ]
    return Table(["", *map(str.capitalize, arms)], body)


def caveats(store: RunStore, summary: dict[str, Any]) -> list[Caveat]:
    """What to know before acting on the result, the serious first."""
    found = [Caveat(text, True) for text in summary["warnings"]]
    found += [*_violations(summary), *_broken_limits(summary)]
    if summary.get("trainee_arm") != "baseline":
        found += _unlike_epanet(summary)
    found += _planning(store, summary)
    if faults := [e for e in store.events("optimized") if e.kind == "controller_failed"]:
        first = when(store.clock, faults[0].minute)
        text = f"The controller failed {len(faults)} time(s), first at {first}. {faults[0].message}"
        found.append(Caveat(text, True))
    for arm in store.arms():
        if (minutes := store.minutes(arm)) < store.clock.minutes:
            name, stamp = arm_name(arm, summary.get("trainee_arm")), store.clock.stamp(minutes)
            found.append(Caveat(f"The {name} arm stops early, at {stamp}.", True))
    if store.get("synthetic"):
        found.append(SYNTHETIC)
    found += map(Caveat, store.get("notes"))
    if summary["saving_percent"] is not None:
        found += _comparison(summary)
    return sorted(found, key=lambda caveat: not caveat.serious)


def _violations(summary: dict[str, Any]) -> list[Caveat]:
    found = []
    for kind, text in VIOLATIONS.items():
        arms = reversed(named_arms(summary).items())
        minutes = {arm: account["violations"].get(kind, 0) for arm, account in arms}
        if any(minutes.values()):
            counts = ", ".join(f"{count:,} {arm}" for arm, count in minutes.items())
            found.append(Caveat(f"{text} (minutes: {counts}).", True))
    return found


def _broken_limits(summary: dict[str, Any]) -> list[Caveat]:
    """Name each limit of a meter, a source or a turnover that was broken, with its first cause."""
    found = []
    for arm, account in reversed(named_arms(summary).items()):
        for limit in account.get("broken_limits", []):
            times = "at" if limit["times"] == 1 else f"{limit['times']:,} times, first at"
            first = limit["first"][:16].replace("T", " ")
            found.append(Caveat(f"On the {arm} arm, {times} {first}: {limit['message']}", True))
    return found


def _unlike_epanet(summary: dict[str, Any]) -> list[Caveat]:
    """Why somebody who runs the .inp in EPANET will see another energy than the baseline's."""
    minutes = summary["baseline"]["violations"] if summary["baseline"] else {}
    causes = {
        "unserved": "EPANET delivers water from empty tanks and at negative pressure, which here "
        "is unserved demand",
        "overflow": "a pump that runs against a full tank switches with every time step",
        "hydraulic": "where EPANET finds no balanced solution its figures mean nothing, and a "
        "constant-power pump to which it gives absurd power counts here at its rating",
    }
    if found := "; ".join(cause for kind, cause in causes.items() if minutes.get(kind)):
        return [Caveat(f"The baseline's energy can differ from EPANET's own run: {found}.")]
    return []


def _planning(store: RunStore, summary: dict[str, Any]) -> list[Caveat]:
    plans, found = store.plans(), []
    for status, verb in (("failed", "failed"), ("infeasible", "were infeasible")):
        if hits := [(minute, plan) for minute, plan in plans if plan.status == status]:
            minute, first = hits[0]
            text = f"{len(hits)} of {len(plans)} plans {verb}"
            text += f", the first at {when(store.clock, minute)}. {first.message}"
            found.append(Caveat(text, True))
    if plans and summary["forecast"] == "perfect":
        text = "Perfect forecast: the optimizer saw the true future. No real plant can do this."
        found.append(Caveat(text, True))
    for minute, plan in plans:
        seen = when(store.clock, minute)
        found += [
            Caveat(f"Drift at {seen}: {text}", True) for text in plan.learned.get("drifts", ())
        ]
    return found + [Caveat(n) for n in dict.fromkeys(n for _, plan in plans for n in plan.notes)]


def _comparison(summary: dict[str, Any]) -> list[Caveat]:
    baseline, optimized = summary["baseline"], summary["optimized"]
    found = [*_storage(summary), *_service(baseline, optimized)]
    before, after = (sum(arm["starts"].values()) for arm in (baseline, optimized))
    if after > before:
        text = f"Pumps start {'once' if after == 1 else f'{after} times'} instead of {before}."
        most = max(max(day["starts"].values()) for day in optimized["days"])
        hint = f" One starts {most} times in a day: set plc.min_run_minutes."
        priced = optimized.get("bill", {}).get("starts")
        text += " The bill counts them." if priced else " Wear is not priced: set `start_cost`."
        found.append(Caveat(text + (hint if most > _CHATTER else "")))
    days = len(baseline["days"])  # fewer than the scenario's, if it was stopped
    period = "One day" if days == 1 else f"{days} days"
    short = f"{period} of prices and demand may not be typical. " if days < 90 else ""
    found.append(Caveat(f"{short}The result is only as good as the network model."))
    return found


def _service(baseline: dict[str, Any], optimized: dict[str, Any]) -> list[Caveat]:
    """Water that one arm serves and the other does not is in one bill only."""
    more = baseline["unserved_m3"] - optimized["unserved_m3"]
    if abs(more) <= _SAME_SERVICE * baseline["demand_m3"]:
        return []
    text = (
        f"The optimized arm serves {abs(more):,.0f} m3 {'more' if more > 0 else 'less'}, which is "
        f"{abs(more) / baseline['demand_m3']:.1%} of the demand. No cost is adjusted for that."
    )
    return [Caveat(text, serious=more < 0)]


def _storage(summary: dict[str, Any]) -> list[Caveat]:
    """How much of the saving is water in the tanks, and not money off the bill."""
    baseline, optimized = summary["baseline"], summary["optimized"]
    gaps = [m3 - optimized["drawn_m3"][tank] for tank, m3 in baseline["drawn_m3"].items()]
    more, less = sum(gap for gap in gaps if gap > 0), -sum(gap for gap in gaps if gap < 0)
    parts = [f"{m3:,.0f} m3 {word}" for m3, word in ((more, "more"), (less, "less")) if m3 >= 1]
    if not parts:
        return []
    held = f"{parts[0]} in store" if len(parts) == 1 else " in some tanks and ".join(parts)
    credit = baseline["adjusted_cost"] - baseline["cost"]
    credit -= optimized["adjusted_cost"] - optimized["cost"]
    text = (
        f"The optimized arm ends with {held}{' in others' if len(parts) > 1 else ''}. At what it "
        f"costs to refill each tank, the saving {'includes' if credit > 0 else 'is cut by'} "
        f"{money(summary, abs(credit))} for that."
    )
    if too_short := bool(summary["days_needed"]):
        text += " That is more than a quarter of it, and cannot recur every day."
    return [Caveat(text, too_short)]
