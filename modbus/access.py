"""Where the server listens, and what its clients may do. Modbus has no login."""

from ipaddress import ip_address
from typing import NamedTuple, Self

from ..twin.errors import InputError
from ..twin.users import User

_LOOPBACK = "127.0.0.1"


class ModbusAccess(NamedTuple):
    """All clients are the same to the server."""

    address: str
    port: int
    """0 takes any free one."""
    user: User
    """Whom they count as, also in the run's record."""

    @classmethod
    def from_options(
        cls, port: int | None, address: str | None, writes: bool, anonymous_writes: bool
    ) -> Self | None:
        """Return what the options of `pumptwin serve` ask for, or None if Modbus is off."""
        if port is None:
            if address or writes:
                option = "--modbus-bind" if address else "--modbus-writes"
                raise InputError(f"{option} needs a Modbus server. Add --modbus-port 5020.")
            return None
        address = _LOOPBACK if address in (None, "localhost") else address
        try:
            exposed = not ip_address(address).is_loopback
        except ValueError:
            fix = "Give one of this computer's, or 0.0.0.0 for all of them."
            raise InputError(f"--modbus-bind {address} is no IP address. {fix}") from None
        if exposed and anonymous_writes and not writes:
            raise InputError(
                f"--allow-anonymous-writes is for loopback only. To let anyone who can reach "
                f"{address} write over Modbus, add --modbus-writes."
            )
        role = "operator" if writes or anonymous_writes else "viewer"
        return cls(address, port, User("modbus", role))

    @property
    def notice(self) -> str:
        """Who may do what, for the one who starts the server."""
        near = ip_address(self.address).is_loopback
        who = "Any program on this computer" if near else "Anyone who can reach this computer"
        if self.user.may_act_as("operator"):
            return f"{who} can read and write over Modbus, without a login."
        return f"{who} can read over Modbus. To allow writes, add --modbus-writes."
