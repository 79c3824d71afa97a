"""Why a run's water does not add up, when it does not."""

from typing import Any

import numpy as np

from .store import RunStore

_LARGE_SHARE, _LARGE_VOLUME = 0.005, 1.0  # of the water that moved; m3


def run_warnings(store: RunStore, accounts: dict[str, dict[str, Any]]) -> list[str]:
    """Return the doubts about the model, then a warning for each arm with a large balance error.

    `accounts` holds each arm's part of the summary.
    """
    warnings = store.get("warnings", [])
    for arm, account in accounts.items():
        error, moved = account["balance_error_m3"], max(account["demand_m3"], account["supply_m3"])
        if abs(error) > max(_LARGE_SHARE * moved, _LARGE_VOLUME):
            share = f", against {moved:,.0f} m3 drawn or supplied" if moved >= 1 else ""
            warnings.append(
                f"The {arm} arm's water does not balance: {abs(error):,.0f} m3 "
                f"{'vanish' if error > 0 else 'come from nowhere'}{share}. "
                f"{_cause(store, arm, account)} Until then, do not rely on its energy or cost."
            )
    return warnings


def _cause(store: RunStore, arm: str, account: dict[str, Any]) -> str:
    """Name the cause and the fix."""
    gaps = _tank_gaps(store, arm)
    if sum(map(abs, gaps.values())) > abs(account["balance_error_m3"]) / 2:
        tank = max(gaps, key=lambda name: abs(gaps[name]))
        return (
            f"The level of tank {tank} does not follow its inflow: EPANET loses or makes up water "
            "at a tank that is full or empty. Correct its size or volume curve, or the controls "
            "that let it run full or dry."
        )
    if minutes := account["violations"]["hydraulic"]:
        return (
            f"EPANET found no balanced solution in {minutes:,} minute(s). Make the model converge "
            "in EPANET: look at valves that work against each other, and at TRIALS."
        )
    return (
        "EPANET's flows do not add up at the junctions, as happens when closed links cut off a "
        "demand or an inflow, or when ACCURACY is loose. Correct that in the .inp."
    )


def _tank_gaps(store: RunStore, arm: str) -> dict[str, float]:
    """The m3 that flowed into each tank and did not show in its level, by ID."""
    names = [tank["id"] for tank in store.get("layout")["tanks"]]
    gaps = -np.array(store.checkpoint(arm)["volumes"], float)
    for day, samples in enumerate(store.days(arm)):
        gaps += [60 * samples.si(f"Tanks.{name}.Inflow").sum() for name in names]
        if day == 0:
            gaps += [samples.si(f"Tanks.{name}.Volume")[0] for name in names]
    return dict(zip(names, gaps.tolist(), strict=True))
