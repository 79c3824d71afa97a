"""An exercise's model answer, as the commands that a good operator would give."""

from collections.abc import Iterator, Sequence

from ....controller.plc import Mode
from ...model.site import Site
from ...scenario.exercise import Step
from ...sim.commands import (
    ORDERS,
    Acknowledge,
    Command,
    Declare,
    Write,
)
from ...sim.loop import Loop
from ...sim.schedule import Scheduled

READING_MINUTES = 2
"""How long the model operator takes to acknowledge an alarm."""


class ModelOperator:
    """Acknowledges every alarm, and takes each step of the model answer at its time."""

    def __init__(self, site: Site, steps: Sequence[Step], incident: Scheduled) -> None:
        self._site, self._incident = site, incident
        self.timetable = sorted(((self._minute(s), s) for s in steps), key=lambda pair: pair[0])
        """Each step with its minute."""

    def commands(self, loop: Loop) -> list[Command]:
        """Return what to send before the loop's next scan."""
        commands: list[Command] = [
            Acknowledge(alarm.condition.id)
            for alarm in loop.watch.shown()
            if not alarm.acknowledged and loop.minute >= alarm.raised_at + READING_MINUTES
        ]
        for minute, step in self.timetable:
            if minute == loop.minute:
                commands += self._commands(step)
        return commands

    def describe(self, step: Step) -> str:
        """Return a step in words, such as "Send crew (N23)"."""
        places = ", ".join(self._places(step))
        if step.do == "setpoint":
            return f"Set {places} to {step.level:g} {self._site.units.length.name}"
        words = {"declare": f"declare {self._incident.event.kind}", "auto": "back to auto"}
        what = words.get(step.do, step.do).replace("_", " ").capitalize()
        return f"{what} ({places})" if places else what

    def _minute(self, step: Step) -> int:
        if step.at is not None:
            return self._site.clock.next_time_of_day(-1, step.at)
        if step.after is not None:
            return self._incident.first + step.after
        return self._incident.last + (step.after_end or 0)

    def _places(self, step: Step) -> list[str]:
        """A declaration names no place unless the step does, as none need be known by then."""
        own = self._incident.event.place
        return step.places or ([own] if own and step.do != "declare" else [])

    def _commands(self, step: Step) -> Iterator[Command]:
        network, links = self._site.network, self._site.links
        ids = (network.link_ids[link] for link in links.metered)
        owners = dict(zip(ids, links.owners, strict=True))
        for place in self._places(step) or [""]:
            owner = owners.get(place, place)
            if step.do == "declare":
                yield Declare(self._incident.event.kind, place)
            elif step.do in ORDERS:
                yield ORDERS[step.do](place)
            elif step.do == "setpoint":
                yield Write(f"Tanks.{place}.SetpointTable", [step.level] * 24)
            elif step.do == "auto":
                yield Write(f"{owner}.Mode", int(Mode.AUTO))
            else:
                yield Write(f"{owner}.Mode", int(Mode.MANUAL))
                yield Write(f"{owner}.Command", step.do == "start_pump")
