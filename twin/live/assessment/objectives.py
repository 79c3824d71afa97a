"""Whether a day met each of an exercise's objectives, and the score that follows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ...model.places import nodes_at, nodes_struck
from ...model.site import Site
from ...scenario.events import EVENT_TYPES
from ...scenario.events.mains import Burst
from ...scenario.exercise import Objective
from ...sim.schedule import Scheduled
from .moves import WORDS, Made
from .outcome import Outcome, Response

DEFAULT_OBJECTIVES = (
    Objective(type="detect", within=90),
    Objective(type="diagnose", within=120),
    Objective(type="keep_supply", unserved=1, out_of_limits=30, low_pressure=240),
    Objective(type="no_harm"),
    Objective(type="answer_alarms"),
)
FAILED_SHARE = 0.5
"""How much of its points a day keeps that does not pass."""

_WRONG_GUESSES = 1  # declarations that may be wrong before the right one
_PUMPING_MOVES = (
    *("raise_setpoint", "lower_setpoint", "change_bands"),
    *("start_pump", "stop_pump", "set_speed", "manual"),
)
_HARMS = {
    "overflow": "A tank overflows for {} min more",
    "level_high": "A tank is above its upper limit for {} min more",
    "starts": "Pumps start {} more time(s) beyond their daily limit",
}


class Verdict(NamedTuple):
    """One objective, judged."""

    met: bool | None
    """None if it was not put to the test: its event did not come, or its time is not up."""
    finding: str
    minute: int | None = None
    """When it was done, in time or not."""
    after: int | None = None
    """Minutes from the event's beginning until then."""


@dataclass(frozen=True)
class Result:
    """A day with its verdicts, in the order of the objectives."""

    outcome: Outcome
    verdicts: list[Verdict]
    passed: bool
    """It ran to the end, and missed no essential objective."""
    score: float
    """0 to 100: the share of the tested objectives that it met, halved unless it passed."""


class Examiner:
    """Judges days that had the same events."""

    def __init__(
        self,
        site: Site,
        script: Sequence[Scheduled],
        automatic: Outcome,
        quiet: Callable[[], Outcome],
    ) -> None:
        """`script` and `automatic` are of the day with nobody in the control room.

        `quiet` gives that day without its events, which is seldom needed.
        """
        self._site, self._script, self._automatic, self._quiet = site, script, automatic, quiet
        self._warned = bool(site.exercise and site.exercise.warned)
        written, injected = script[: len(site.events)], script[len(site.events) :]
        self.incident = _incident(written, injected)
        kinds = {entry.event.kind for entry in written}
        self.is_as_written = bool(
            self.incident and self.incident.event.kind in (kinds or EVENT_TYPES)
        )
        """False if an instructor has replaced the exercise's incident with another kind."""
        self.objectives = (site.exercise and site.exercise.objectives) or DEFAULT_OBJECTIVES

    def judge(self, day: Outcome) -> Result:
        """Go through the objectives."""
        verdicts = [self._verdict(objective, day) for objective in self.objectives]
        judged = zip(self.objectives, verdicts, strict=True)
        missed = any(objective.essential and v.met is False for objective, v in judged)
        passed = day.minutes == self._site.clock.minutes and not missed
        tested = [verdict.met for verdict in verdicts if verdict.met is not None] or [True]
        score = 100 * sum(tested) / len(tested) * (1 if passed else FAILED_SHARE)
        return Result(day, verdicts, passed, round(score, 1))

    def _verdict(self, objective: Objective, day: Outcome) -> Verdict:
        match objective.type:
            case "keep_supply":
                return _keep_supply(objective, day)
            case "answer_alarms":
                return _answer_alarms(objective, day)
            case "save":
                return _save(objective, day, self._automatic)
            case "no_harm":
                harms = list(self._harms(day))
                more = f" And {len(harms) - 2} more." if len(harms) > 2 else ""
                return Verdict(not harms, " ".join(harms[:2]) + more or "None was made.")
        entry = self.incident if objective.event is None else self._script[objective.event]
        replaced = objective.type == "act" and objective.event is None and not self.is_as_written
        if not entry or entry.last == entry.first or entry.first >= day.minutes or replaced:
            return Verdict(None, "Its event did not come.")
        since = [made for made in day.moves if made.minute >= entry.first]
        if objective.type == "detect":
            signs = [(made.minute, made.describe()) for made in since] + [
                (seen_at + wait, f"Acknowledge “{alarm.message.removesuffix('.')}”")
                for alarm, wait, seen_at in _urgent(day)
                if alarm.minute >= entry.first and wait is not None
            ]
        elif objective.type == "diagnose":
            kinds = {other.event.kind for other in self._script if other.first == entry.first}
            said = [m for m in since if m.move == "declare"]
            guesses = [m for m in said if m.incident in kinds or not self._is_founded(m)]
            signs = [(m.minute, m.describe()) for m in guesses if m.incident in kinds]
            if guesses and not any(m.incident in kinds for m in guesses[: _WRONG_GUESSES + 1]):
                wrong = (m.incident.replace("_", " ") for m in guesses if m.incident not in kinds)
                return Verdict(False, f"Wrongly declared: {', '.join(wrong)}.")
        else:
            signs = [
                (made.minute, made.describe())
                for made in (day.moves if self._warned else since)
                if made.move in objective.do and made.place in (objective.places or [made.place])
            ]
        if not signs and day.minutes < min(
            entry.first + objective.within, self._site.clock.minutes
        ):
            return Verdict(None, "Its time is not up.")
        if not signs:
            return Verdict(False, "It was not done.")
        minute, what = min(signs, key=lambda sign: sign[0])
        after = minute - entry.first
        return Verdict(after <= objective.within, f"{what}.", minute, after)

    def _harms(self, day: Outcome) -> Iterator[str]:
        beginnings = [entry.first for entry in self._script if 0 < entry.first < entry.last]
        for made in day.moves:
            if self._is_founded(made) or made.move in ("auto", "reopen", "reset_trip"):
                continue
            what = f"{self._site.clock.time(made.minute):%H:%M} {made.describe()}"
            early = made.minute < min(beginnings, default=0)
            if made.move == "isolate":
                yield f"{what}, where nothing had burst."
            elif early and (made.move == "declare" or not self._warned):
                yield f"{what}, before anything called for it."
        if not any(made.move in _PUMPING_MOVES for made in day.moves):
            return
        for kind, text in _HARMS.items():
            more = day.violations[kind] - self._automatic.violations[kind]
            # A tank that is brimful on any ordinary day is so again once a burst is mended.
            if more > 0 and day.violations[kind] > self._quiet().violations[kind]:
                yield f"{text.format(more)} than on the automatic day."

    def _is_founded(self, made: Made) -> bool:
        """Whether a declaration, a crew or an isolation is about an event that has begun."""
        begun = [e.event for e in self._script if e.first <= made.minute and e.first < e.last]
        if made.move == "declare":
            return any(event.kind == made.incident for event in begun)
        if made.move == "isolate":
            begun = [event for event in begun if isinstance(event, Burst)]
        elif made.move != "send_crew":
            return False
        network = self._site.network
        return any(nodes_at(network, made.place) & nodes_struck(network, e) for e in begun)


def _incident(written: Sequence[Scheduled], injected: Sequence[Scheduled]) -> Scheduled | None:
    """The first event after the run's first minute. An injected one counts if no other comes."""
    for entries, earliest in ((written, 1), (injected, 1), ([*written, *injected], -inf)):
        if happening := [entry for entry in entries if earliest <= entry.first < entry.last]:
            return min(happening, key=lambda entry: entry.first)
    return None


def wording(objective: Objective) -> str:
    """Return an objective as a sentence without its full stop."""
    within = f"within {_time(objective.within)}"
    places = f" ({', '.join(objective.places)})" if objective.places else ""
    moves = " or ".join(WORDS[move] for move in objective.do)
    return (
        objective.text
        or {
            "detect": f"Notice the incident {within}",
            "diagnose": f"Declare what it is {within}",
            "act": f"{moves.capitalize()}{places} {within}",
            "keep_supply": "Keep up the supply, the levels and the pressure",
            "no_harm": "Make no harmful move",
            "answer_alarms": f"Answer each high and medium alarm {within}",
            "save": f"Cost {objective.percent:g}% less than the automatic day",
        }[objective.type]
    )


def _urgent(day: Outcome) -> Iterator[Response]:
    return (response for response in day.responses if response.is_urgent)


def _keep_supply(objective: Objective, day: Outcome) -> Verdict:
    # What is left of a trickle through a shut valve is not demand that went unserved.
    unserved = round(day.unserved_percent, 2)
    figures = [
        ("Not served", unserved, objective.unserved, "{:g}%".format),
        ("Level outside its limits", day.minutes_level_out, objective.out_of_limits, _time),
        ("Low pressure", day.violations["pressure"], objective.low_pressure, _time),
    ]
    findings = [
        f"{name}: {shown(value)} (at most {shown(most)})."
        for name, value, most, shown in figures
        if value
    ]
    met = all(value <= most for _, value, most, _ in figures)
    return Verdict(met, " ".join(findings) or "All was served, within the limits.")


def _answer_alarms(objective: Objective, day: Outcome) -> Verdict:
    waits = [
        (day.minutes - seen_at if wait is None else wait, wait is None, alarm)
        for alarm, wait, seen_at in _urgent(day)
    ]
    if not waits:
        return Verdict(None, "No such alarm was raised.")
    longest, never, alarm = max(waits, key=lambda each: each[0])
    how = f"was not answered in {_time(longest)}" if never else f"waited longest, {_time(longest)}"
    return Verdict(longest <= objective.within, f"“{alarm.message.removesuffix('.')}” {how}.")


def _save(objective: Objective, day: Outcome, automatic: Outcome) -> Verdict:
    usual = automatic.adjusted_cost
    percent = 100 * (usual - day.adjusted_cost) / abs(usual) if usual else 0.0
    finding = f"It cost {abs(percent):.1f}% {'more' if percent < 0 else 'less'}."
    return Verdict(percent >= objective.percent, finding)


def _time(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{rest} min"] * bool(rest or not hours))
