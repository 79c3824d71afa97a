"""What the Server object tells a driver about this server. asyncua leaves most of it null."""

from typing import Any

from asyncua import ua
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds

from . import limits
from .conditions import GIVES_EVENTS
from .history.aggregates import AGGREGATES
from .nodes import Nodes
from .services.methods import BY_NODE
from .ua_types import standard

_PROFILES = ("MicroEmbeddedDevice2017", "DataAccess", "Methods", "HistoricalRawData")
_NO_LIMIT = 0
_CHANGES_TO_HISTORY = (
    *(f"{verb}{kind}" for verb in ("Insert", "Replace", "Update") for kind in ("Data", "Event")),
    *("InsertAnnotation", "DeleteRaw", "DeleteAtTime", "DeleteEvent"),
)
_CAPABILITIES: dict[str, tuple[Any, str]] = {
    "ServerProfileArray": (
        [f"http://opcfoundation.org/UA-Profile/Server/{name}" for name in _PROFILES],
        "String",
    ),
    "LocaleIdArray": (["en"], "String"),
    "ConformanceUnits": ([], "QualifiedName"),
    "SoftwareCertificates": ([], "ExtensionObject"),
    "MinSupportedSampleRate": (0.0, "Double"),  # each change is a sample
    "MaxBrowseContinuationPoints": (limits.BROWSES, "UInt16"),
    "MaxQueryContinuationPoints": (_NO_LIMIT, "UInt16"),
    "MaxHistoryContinuationPoints": (_NO_LIMIT, "UInt16"),
    "MaxArrayLength": (_NO_LIMIT, "UInt32"),
    "MaxStringLength": (_NO_LIMIT, "UInt32"),
    "MaxByteStringLength": (_NO_LIMIT, "UInt32"),
    "MaxSelectClauseParameters": (_NO_LIMIT, "UInt32"),
    "MaxWhereClauseParameters": (_NO_LIMIT, "UInt32"),
    "MaxSessions": (limits.SESSIONS, "UInt32"),
    "MaxSubscriptions": (limits.SUBSCRIPTIONS, "UInt32"),
    "MaxSubscriptionsPerSession": (limits.SUBSCRIPTIONS, "UInt32"),
    "MaxMonitoredItems": (limits.SUBSCRIPTIONS * limits.MONITORED_ITEMS, "UInt32"),
    "MaxMonitoredItemsPerSubscription": (limits.MONITORED_ITEMS, "UInt32"),
    "MaxMonitoredItemsQueueSize": (limits.QUEUE_SIZE, "UInt32"),
}
_OF_HISTORY: dict[str, tuple[Any, str]] = {
    "AccessHistoryDataCapability": (True, "Boolean"),
    "AccessHistoryEventsCapability": (True, "Boolean"),
    **{f"{change}Capability": (False, "Boolean") for change in _CHANGES_TO_HISTORY},
    "ServerTimestampSupported": (True, "Boolean"),
    "MaxReturnDataValues": (limits.HISTORY_PAGE, "UInt32"),
    "MaxReturnEventValues": (limits.HISTORY_PAGE, "UInt32"),
}
_OF_SERVER: dict[str, tuple[Any, str]] = {
    "Auditing": (False, "Boolean"),
    "ServerDiagnostics_EnabledFlag": (False, "Boolean"),
    "ServerRedundancy_RedundancySupport": (ua.RedundancySupport.None_, "Int32"),
    "ServerStatus_SecondsTillShutdown": (0, "UInt32"),
    "ServerStatus_ShutdownReason": (ua.LocalizedText(""), "LocalizedText"),
}


async def declare(server: Server) -> None:
    """Fill in the capabilities, and let only the methods that work be called executable."""
    nodes, adder = server.iserver.aspace, Nodes(server.iserver)

    async def put(node: ua.NodeId, value: Any, kind: str, attribute: str = "Value") -> None:
        variant = ua.Variant(value, ua.VariantType[kind])
        await nodes.write_attribute_value(node, AttributeIds[attribute], ua.DataValue(variant))

    per_request = server.get_node(standard("Server_ServerCapabilities_OperationLimits"))
    for node in await per_request.get_properties():
        await put(node.nodeid, limits.OPERATIONS, "UInt32")
    for prefix, values in (
        ("Server_ServerCapabilities", _CAPABILITIES),
        ("HistoryServerCapabilities", _OF_HISTORY),
        ("Server", _OF_SERVER),
    ):
        for name, (value, kind) in values.items():
            await put(standard(f"{prefix}_{name}"), value, kind)
    for aggregate in AGGREGATES:
        for owner in ("Server_ServerCapabilities", "HistoryServerCapabilities"):
            adder.link(standard(f"{owner}_AggregateFunctions"), "Organizes", aggregate)

    await put(standard("Server"), GIVES_EVENTS, "Byte", "EventNotifier")
    for node in nodes.keys():  # noqa: SIM118 (it is no dict)
        if AttributeIds.Executable in nodes[node].attributes and node not in BY_NODE:
            for attribute in ("Executable", "UserExecutable"):
                await put(node, False, "Boolean", attribute)
