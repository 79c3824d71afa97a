"""The twin's names, values, units and refusals in OPC UA's terms."""

from datetime import datetime
from typing import Any

from asyncua import ua
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from ..controller.signals import Quality
from ..twin.live import Reason, Value
from ..twin.tags.tag import DataType, Tag
from .workarounds import make

NAMESPACE = "urn:pumptwin"
INDEX = 2
"""Of that namespace. 0 is the standard's and 1 the server's own."""

VARIANT_TYPES: dict[DataType, ua.VariantType] = {
    "Double": ua.VariantType.Double,
    "DoubleArray": ua.VariantType.Double,
    "Boolean": ua.VariantType.Boolean,
    "Int32": ua.VariantType.Int32,
    "String": ua.VariantType.String,
    "DateTime": ua.VariantType.DateTime,
}
REFUSALS = {
    Reason.UNKNOWN: "BadNodeIdUnknown",
    Reason.READ_ONLY: "BadNotWritable",
    Reason.NOT_PERMITTED: "BadUserAccessDenied",
    Reason.WRONG_TYPE: "BadTypeMismatch",
    Reason.OUT_OF_RANGE: "BadOutOfRange",
    Reason.STOP_ABOVE_START: "BadOutOfRange",
    Reason.INVALID_EVENT: "BadInvalidArgument",
    Reason.WRONG_STATE: "BadInvalidState",
    Reason.NO_CONTACT: "BadNoCommunication",
}
_QUALITIES = {
    Quality.GOOD: "Good",
    Quality.UNCERTAIN: "UncertainSensorNotAccurate",
    Quality.BAD: "BadSensorFailure",
}
_HAS_INFO = 0x400  # the bit of a status which says that its info bits are in use
# UNECE Recommendation 20, to which OPC UA Part 8 refers.
_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
_UNITS = {
    "m": ("MTR", "metre"),
    "ft": ("FOT", "foot"),
    "L/s": ("G51", "litre per second"),
    "gpm": ("G2", "US gallon per minute"),
    "psi": ("PS", "pound-force per square inch"),
    "m3": ("MTQ", "cubic metre"),
    "gal": ("GLL", "gallon (US)"),
    "kW": ("KWT", "kilowatt"),
    "h": ("HUR", "hour"),
}


def node_id(name: str) -> ua.NodeId:
    """The node of a tag, an object or a method, by its dotted name."""
    return make(ua.NodeId, name, INDEX)


def standard(name: str) -> ua.NodeId:
    """A node of the standard's namespace, such as `HasComponent`."""
    return ua.NodeId(getattr(ObjectIds, name))


def status(name: str = "Good") -> ua.StatusCode:
    """By the name that the standard gives it, without the underscore."""
    return ua.StatusCode(getattr(StatusCodes, name))


def fault(name: str) -> ua.UaStatusCodeError:
    """Raise it to refuse a whole request."""
    return ua.UaStatusCodeError(getattr(StatusCodes, name))


def status_of(error: ua.UaStatusCodeError) -> ua.StatusCode:
    """The status that a fault was raised with."""
    return make(ua.StatusCode, error.code)


def with_info(verdict: Any, bits: int) -> ua.StatusCode:
    """Add info bits, which tell of an overflow or of how a value was calculated, to a status."""
    return make(ua.StatusCode, verdict.value | _HAS_INFO | bits) if bits else verdict


def require_timestamps(wanted: ua.TimestampsToReturn) -> ua.TimestampsToReturn:
    """Return a request's choice of timestamps, if it is one."""
    if wanted == ua.TimestampsToReturn.Invalid:
        raise fault("BadTimestampsToReturnInvalid")
    return wanted


def with_timestamps(value: ua.DataValue, wanted: ua.TimestampsToReturn) -> ua.DataValue:
    """Leave out the timestamps that a client has not asked for."""
    if wanted == ua.TimestampsToReturn.Both:
        return value
    source = value.SourceTimestamp if wanted == ua.TimestampsToReturn.Source else None
    server = value.ServerTimestamp if wanted == ua.TimestampsToReturn.Server else None
    return ua.DataValue(value.Value, value.StatusCode, source, server)


def status_name(tag: Tag, shown: Value, reachable: bool) -> str:
    """The status of what a tag shows. `reachable` tells whether there is contact with the PLC."""
    if tag.is_telemetry and not reachable:
        return "BadNoCommunication"
    if shown.value is None and not tag.item.endswith("Level"):
        return "BadNoData"  # such as the bands of a timetable
    return _QUALITIES[shown.quality]


def data_value(
    tag: Tag, shown: Value, source: datetime, server: datetime, reachable: bool = True
) -> ua.DataValue:
    """What a tag shows, with its status and its source and server timestamps."""
    value, verdict = shown.value, status_name(tag, shown, reachable)
    if verdict.startswith("Bad"):  # the standard lets no value go with it
        variant = ua.Variant()
    else:
        variant = ua.Variant(
            list(value) if isinstance(value, tuple) else value, VARIANT_TYPES[tag.type]
        )
    return make(ua.DataValue, variant, status(verdict), source, server)


def elements(index_range: str, value: Any) -> slice:
    """Return the part of an array that a range such as `3` or `3:5` means."""
    first, colon, last = index_range.partition(":")
    ends = (first, last if colon else first)
    if not all(end.isdecimal() and len(end) < 10 for end in ends):
        raise fault("BadIndexRangeInvalid")
    low, high = map(int, ends)
    if colon and low >= high:
        raise fault("BadIndexRangeInvalid")
    if not isinstance(value, list) or low >= len(value):
        raise fault("BadIndexRangeNoData")
    return slice(low, high + 1)


def part_of(whole: ua.DataValue, index_range: str | None) -> ua.DataValue:
    """The elements of an array or string that a client's IndexRange asks for."""
    if not index_range or whole.Value is None or whole.Value.Value is None:
        return whole
    try:
        part = whole.Value.Value[elements(index_range, whole.Value.Value)]
    except ua.UaStatusCodeError as error:
        return ua.DataValue(StatusCode=status_of(error))
    variant = ua.Variant(part, whole.Value.VariantType)
    return ua.DataValue(variant, whole.StatusCode, whole.SourceTimestamp, whole.ServerTimestamp)


def engineering_units(unit: str) -> ua.EUInformation:
    """A unit such as `L/s`, with its UNECE code where it has one."""
    code, name = _UNITS.get(unit, ("", unit))
    number = int.from_bytes(code.encode()) if code else -1
    return make(ua.EUInformation, _UNECE, number, ua.LocalizedText(unit), ua.LocalizedText(name))
