"""A site's values as plain numbers. Nothing that leaves this module can reach its server."""

import struct
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from math import isfinite, nan
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.ua_binary import nodeid_to_binary

from ..ua_types import standard
from ..workarounds import make, quiet_logs
from .connection import SiteAddress, connect

_NODES_AT_ONCE = 100  # servers commonly take at least this many in one request
_VALUES_AT_ONCE = 2_000  # of one node
# With these, a node has no history for us, now or later. Any other failure is tried again.
_NO_HISTORY = (
    *("BadHistoryOperationUnsupported", "BadHistoryOperationInvalid", "BadServiceUnsupported"),
    *("BadNotImplemented", "BadNotSupported", "BadNotReadable", "BadUserAccessDenied"),
    *("BadNodeIdUnknown", "BadBoundNotSupported", "BadInvalidTimestampArgument"),
)
_NO_VALUE = ("BadBoundNotFound", "BadBoundNotSupported")
_LONGEST_HOLD = 400 * 86_400  # s that a value is looked for before a span


class LineError(Exception):
    """The site cannot be reached, or has stopped answering. It may be back later."""


class Sample(NamedTuple):
    """One value of a node."""

    time: float
    """Its source timestamp, in seconds since 1970. NaN if it has none."""
    value: float
    """NaN if its status is Bad. True is 1."""


class NodeFacts(NamedTuple):
    """What a site says about one of its nodes."""

    problem: str | None
    """Why no number can ever be read from it."""
    unit: str | None
    """As its EngineeringUnits spell it."""


class SiteReader:
    """Reads nodes, which are named like `ns=2;s=LT-101` or `nsu=urn:scada;s=LT-101`."""

    def __init__(self, client: Client, namespaces: list[str]) -> None:
        self.__client, self._namespaces = client, namespaces

    async def facts(self, name: str) -> NodeFacts:
        if (node := self._node(name)).is_null():
            listed = ", ".join(self._namespaces)
            return NodeFacts(f"the site has no such namespace, only {listed}", None)
        [now] = await self._read([node])
        verdict, value = now.StatusCode.name, now.Value.Value
        if verdict in ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid"):
            return NodeFacts("the site has no such variable", None)
        if verdict in ("BadUserAccessDenied", "BadNotReadable"):
            return NodeFacts("this user may not read it", None)
        if not isinstance(value, int | float | None):
            return NodeFacts(f"its value is no number, but {type(value).__name__}", None)
        step = make(ua.RelativePathElement, standard("HasProperty"), False, True)
        step.TargetName = make(ua.QualifiedName, "EngineeringUnits", 0)
        path = ua.BrowsePath(node, ua.RelativePath([step]))
        [found] = await self.__client.uaclient.translate_browsepaths_to_nodeids([path])
        for unit in await self._read([target.TargetId for target in found.Targets or ()]):
            if isinstance(unit.Value.Value, ua.EUInformation):
                return NodeFacts(None, unit.Value.Value.DisplayName.Text)
        return NodeFacts(None, None)

    async def present(self, names: Sequence[str]) -> list[Sample]:
        """Each node's value as it is now."""
        return [_sample(value) for value in await self._read([*map(self._node, names)])]

    async def history(self, name: str, start: float, end: float) -> list[Sample]:
        """A node's values in a span of seconds, oldest first, with the one that held at its start.

        The one after its end is there if the site gives it. A node without history has none.
        """
        node = self._node(name)
        samples = await self._raw(node, start, end, with_bounds=True)
        if samples is None:  # some servers refuse the whole request for its bounds
            samples = await self._raw(node, start, end)
        if samples is None:
            return []
        if not any(sample.time <= start for sample in samples):
            earlier = await self._raw(node, start, start - _LONGEST_HOLD, only_first=True)
            samples += [sample for sample in earlier or () if sample.time <= start]
        return sorted(sample for sample in samples if isfinite(sample.time))

    async def _raw(
        self,
        node: ua.NodeId,
        start: float,
        end: float,
        with_bounds: bool = False,
        only_first: bool = False,
    ) -> list[Sample] | None:
        """Read backwards if `end` lies before `start`. None if the site will not serve this."""
        times = datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC)
        size = 1 if only_first else _VALUES_AT_ONCE
        details = make(ua.ReadRawModifiedDetails, False, *times, size, with_bounds)
        samples: list[Sample] = []
        point = None
        try:
            while True:
                values, point = await self._page(node, details, point)
                samples += [_sample(v) for v in values if v.StatusCode.name not in _NO_VALUE]
                if point and only_first:
                    await self._page(node, details, point, release=True)
                if not point or only_first:
                    return samples
        except ua.UaStatusCodeError as error:
            if type(error).__name__ in _NO_HISTORY:
                return samples or None
            raise

    async def _page(
        self, node: ua.NodeId, details: Any, point: bytes | None, release: bool = False
    ) -> tuple[list[Any], bytes | None]:
        """Return some values, and the continuation point if there are more."""
        wanted = make(ua.HistoryReadValueId, node, ContinuationPoint=point)
        both = ua.TimestampsToReturn.Both
        request = make(ua.HistoryReadParameters, details, both, release, [wanted])
        result: Any = (await self.__client.uaclient.history_read(request))[0]
        if result.StatusCode.name != "BadNoData":
            result.StatusCode.check()
        return getattr(result.HistoryData, "DataValues", None) or [], result.ContinuationPoint

    def _node(self, name: str) -> ua.NodeId:
        """The null node, if its namespace is not the site's. An index may change at a restart."""
        if not name.startswith("nsu="):
            return ua.NodeId.from_string(name)
        uri, _, identifier = name.removeprefix("nsu=").partition(";")
        if uri not in self._namespaces:
            return ua.NodeId()
        return ua.NodeId.from_string(f"ns={self._namespaces.index(uri)};{identifier}")

    async def _read(self, nodes: Sequence[ua.NodeId]) -> list[Any]:
        values = []
        for first in range(0, len(nodes), _NODES_AT_ONCE):
            some = nodes[first : first + _NODES_AT_ONCE]
            wanted = [make(ua.ReadValueId, node, AttributeIds.Value) for node in some]
            request = make(ua.ReadParameters, 0, ua.TimestampsToReturn.Both, wanted)
            values += await self.__client.uaclient.read(request)
        return values


def is_node_name(name: str) -> bool:
    """Whether a text names a node in one of the ways that `SiteReader` takes."""
    if name.startswith("nsu="):
        name = name.partition(";")[2]
    try:
        return bool(nodeid_to_binary(ua.NodeId.from_string(name)))  # its numbers have to fit
    except (ua.UaError, ValueError, struct.error):
        return False


@asynccontextmanager
async def open_site(address: SiteAddress) -> AsyncIterator[SiteReader]:
    """Connect. Whatever goes wrong with the line, then or later in the block, is a `LineError`."""
    quiet_logs()
    try:
        client = await connect(address)
        try:
            yield SiteReader(client, await client.get_namespace_array())
        finally:
            await client.disconnect()
    except (OSError, ua.UaError) as error:  # a timeout is an OSError too
        is_status = isinstance(error, ua.UaStatusCodeError)
        cause = type(error).__name__ if is_status else str(error) or "no answer came in time"
        raise LineError(cause) from None


def _sample(found: Any) -> Sample:
    time, value = found.SourceTimestamp or found.ServerTimestamp, found.Value.Value
    is_usable = isinstance(value, int | float) and isfinite(value) and not found.StatusCode.is_bad()
    return Sample(time.timestamp() if time else nan, float(value) if is_usable else nan)
