"""A live session as a Modbus device. A request is carried out whole, or not at all."""

import asyncio
from collections.abc import Sequence
from typing import Any

from pymodbus.constants import ExcCodes

from ..twin.errors import SimulationError
from ..twin.live import Reason, RefusedError, Session, Snapshot, Write
from ..twin.tags.tag import Tag
from ..twin.users import User
from .addresses import CLOCK_MINUTE, MINUTE, STEP, STEP_TO, TABLE_POINTS, Place, Table
from .registers import WIDTH, from_registers, to_registers

# The specification gives "illegal function" also to a device in the wrong state for a request.
_EXCEPTIONS = {
    Reason.UNKNOWN: ExcCodes.ILLEGAL_ADDRESS,
    Reason.READ_ONLY: ExcCodes.ILLEGAL_ADDRESS,
    Reason.NOT_PERMITTED: ExcCodes.ILLEGAL_FUNCTION,
    Reason.WRONG_STATE: ExcCodes.ILLEGAL_FUNCTION,
    Reason.WRONG_TYPE: ExcCodes.ILLEGAL_VALUE,
    Reason.OUT_OF_RANGE: ExcCodes.ILLEGAL_VALUE,
    Reason.STOP_ABOVE_START: ExcCodes.ILLEGAL_VALUE,
    Reason.NO_CONTACT: ExcCodes.GATEWAY_NO_RESPONSE,
}


class ModbusError(Exception):
    """A request is answered with an exception code."""

    def __init__(self, code: ExcCodes) -> None:
        super().__init__(code.name)
        self.code = code


class Device:
    """Bits and registers by address. Reads never wait for the simulation."""

    def __init__(self, session: Session, places: Sequence[Place], user: User) -> None:
        self._session, self._user = session, user
        self._places = {(p.table, at): p for p in places for at in range(p.address, p.end)}
        self._writing = asyncio.Lock()  # writes reach the run in the order in which they came
        self._stepping = (
            asyncio.Lock()
        )  # a step may wait for a plan, and writes do not wait with it

    def read(self, table: Table, address: int, count: int) -> list[Any]:
        """Return bits or registers, all of the same instant."""
        snapshot, places = self._session.snapshot, self._covered(table, address, count)
        if not snapshot.reachable and any(place.tag.is_telemetry for place in places):
            raise ModbusError(ExcCodes.GATEWAY_NO_RESPONSE)  # a bit cannot say "unknown"
        cells = [cell for place in places for cell in self._cells(snapshot, place.tag)]
        return cells[address - places[0].address :][:count]

    async def write(self, table: Table, address: int, cells: Sequence[Any]) -> None:
        """Return once the write is stored, or the step is run, and its outcome can be read."""
        if not self._user.may_act_as("operator"):
            raise ModbusError(ExcCodes.ILLEGAL_FUNCTION)
        places = self._covered(table, address, len(cells))
        try:
            async with self._writing:
                writes = [self._decoded(place, address, cells) for place in places]
                if not any(place.tag in (STEP, STEP_TO) for place in places):
                    return await asyncio.to_thread(self._session.send_all, self._user, *writes)
            if len(writes) > 1:  # a step cannot be undone if the rest is refused
                raise ModbusError(ExcCodes.ILLEGAL_ADDRESS)
            async with self._stepping:
                await asyncio.to_thread(self._step, writes[0])
        except RefusedError as error:
            code = _EXCEPTIONS.get(error.refusal.reason, ExcCodes.DEVICE_FAILURE)
            raise ModbusError(code) from None
        except SimulationError:
            raise ModbusError(ExcCodes.DEVICE_FAILURE) from None

    def _covered(self, table: Table, address: int, count: int) -> list[Place]:
        """Return the tags at some addresses, every one of which must have a tag."""
        try:
            places = [self._places[table, at] for at in range(address, address + count)]
        except KeyError:
            raise ModbusError(ExcCodes.ILLEGAL_ADDRESS) from None
        return list({place.address: place for place in places}.values())

    def _value(self, snapshot: Snapshot, tag: Tag) -> Any:
        if tag in (MINUTE, STEP_TO):
            return snapshot.minute
        if tag == CLOCK_MINUTE:
            return snapshot.time.hour * 60 + snapshot.time.minute
        return 0 if tag == STEP else snapshot.read(tag.name, self._user).value

    def _cells(self, snapshot: Snapshot, tag: Tag) -> list[Any]:
        value = self._value(snapshot, tag)
        if tag.type == "Boolean":
            return [bool(value)]
        if tag.type == "DoubleArray":
            points = [*value, *[None] * TABLE_POINTS][:TABLE_POINTS]
            return [register for point in points for register in to_registers("Double", point)]
        return to_registers(tag.type, value)

    def _decoded(self, place: Place, address: int, cells: Sequence[Any]) -> Write:
        """Return what a request, which begins at `address`, writes to one of its tags."""
        tag, first = place.tag, max(place.address, address)
        own = cells[first - address : place.end - address]
        if tag.type == "Boolean":
            return Write(tag.name, bool(own[0]))
        if (first - place.address) % WIDTH or len(own) % WIDTH:  # half a number
            raise ModbusError(ExcCodes.ILLEGAL_ADDRESS)
        numbers = [from_registers(tag.type, own[n : n + WIDTH]) for n in range(0, len(own), WIDTH)]
        if tag.type != "DoubleArray":
            return Write(tag.name, numbers[0])

        if (table := self._value(self._session.snapshot, tag)) is None:
            raise ModbusError(ExcCodes.GATEWAY_NO_RESPONSE)
        point = (first - place.address) // WIDTH
        if point + len(numbers) > len(table):
            raise ModbusError(ExcCodes.ILLEGAL_ADDRESS)
        return Write(tag.name, [*table[:point], *numbers, *table[point + len(numbers) :]])

    def _step(self, write: Write) -> None:
        """`Sim.StepTo` is for masters that repeat their writes: the second time it does nothing."""
        minutes = write.value
        if write.tag == STEP_TO.name and minutes >= 0:
            minutes = max(minutes - self._session.step(self._user, 0).minute, 0)
        self._session.step(self._user, minutes)
