"""The Modbus TCP server. pymodbus frames and checks requests, and a `Device` answers them."""

import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from ..twin.errors import InputError
from ..twin.live import Session
from .access import ModbusAccess
from .addresses import Place, Table
from .device import Device, ModbusError

UNIT = 1
"""The unit ID that the tags are on."""

_THIS_SERVER = 255  # the unit ID of a master that talks to no gateway
_TABLES: dict[int, Table] = {  # by function code
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    15: "coil",
    16: "holding",
}


@asynccontextmanager
async def serve_modbus(
    session: Session, places: Sequence[Place], access: ModbusAccess
) -> AsyncIterator[int]:
    """Serve a session's tags, and yield the port."""
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # a master's mistakes are its own news
    server: Any = ModbusTcpServer(
        SimDevice(UNIT, SimData(0)), address=(access.address, access.port)
    )
    # pymodbus's own store tells its callback of bits only by the 16, so it is replaced.
    server.context = _Store(Device(session, places, access.user))
    # It would answer the other functions with made-up data. Now they are illegal.
    server.decoder.pdu_table = {code: server.decoder.pdu_table[code] for code in _TABLES}
    if not await server.listen():
        fix = "Choose another --modbus-port."
        raise InputError(f"Port {access.port} on {access.address} cannot be used. {fix}")
    try:
        yield server.transport.sockets[0].getsockname()[1]
    finally:
        await server.shutdown()


class _Store:
    """What pymodbus asks of a data store, under its names."""

    def __init__(self, device: Device) -> None:
        self._device = device

    async def async_getValues(  # noqa: N802
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[Any] | ExcCodes:
        try:
            return self._unit(unit).read(_TABLES[function], address, count)
        except ModbusError as error:
            return error.code

    async def async_setValues(  # noqa: N802
        self, unit: int, function: int, address: int, cells: Sequence[Any]
    ) -> ExcCodes | None:
        try:
            return await self._unit(unit).write(_TABLES[function], address, cells)
        except ModbusError as error:
            return error.code

    def _unit(self, unit: int) -> Device:
        if unit not in (UNIT, _THIS_SERVER):
            raise ModbusError(ExcCodes.GATEWAY_NO_RESPONSE)
        return self._device
