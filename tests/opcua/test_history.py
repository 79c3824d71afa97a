"""Aggregates, values at given times and past alarms, against sums made from the record."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from asyncua import ua

from live_support import INSTRUCTOR

pytestmark = pytest.mark.anyio
START, MINUTE = datetime(2022, 11, 6, 23, tzinfo=UTC), timedelta(minutes=1)
LEVEL = "Tanks.Tank.Level"
CALCULATED, INTERPOLATED, PARTIAL, MULTI_VALUE = 0x401, 0x402, 0x404, 0x410
DOUBTFUL, NO_DATA = ua.StatusCodes.UncertainDataSubNormal, ua.StatusCodes.BadNoData


async def ask(client, details, name=LEVEL, point=None):
    node = ua.NodeId(name, 2) if isinstance(name, str) else name
    wanted = [ua.HistoryReadValueId(node, ContinuationPoint=point)]
    request = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Both, False, wanted)
    return (await client.uaclient.history_read(request))[0]


def processed(kind, start, end, length, **rules):
    aggregate = ua.NodeId(getattr(ua.ObjectIds, f"AggregateFunction_{kind}"))
    times = START + start * MINUTE, START + end * MINUTE
    configuration = ua.AggregateConfiguration(not rules, **rules)
    return ua.ReadProcessedDetails(*times, 60_000 * length, [aggregate], configuration)


def columns(result):
    """The minutes, values and status codes of an answer."""
    found = result.HistoryData.DataValues
    minutes = [(value.SourceTimestamp - START) / MINUTE for value in found]
    return minutes, [v.Value.Value for v in found], [v.StatusCode.value for v in found]


async def test_aggregates_agree_with_the_record(plant):
    plant.step(50)
    levels = plant.session.history(INSTRUCTOR, 0, 50)[LEVEL]
    parts = [levels[:20], levels[20:40], levels[40:]]
    async with plant.client() as client:
        for kind, sum_up in (
            ("Average", np.mean),
            ("Minimum", min),
            ("Maximum", max),
            ("Count", len),
        ):
            minutes, found, codes = columns(await ask(client, processed(kind, 0, 80, 20)))
            assert minutes == [0, 20, 40, 60]
            assert found[:3] == pytest.approx([sum_up(part) for part in parts], abs=1e-12)
            assert codes[3] == NO_DATA
        # The level rises, so its least is the raw value at the start of an interval.
        assert columns(await ask(client, processed("Minimum", 0, 20, 0)))[2] == [0]
        highest = columns(await ask(client, processed("MaximumActualTime", 20, 60, 20)))
        backwards = columns(await ask(client, processed("Average", 30, 5, 20)))
        duty = columns(await ask(client, processed("Maximum", 0, 20, 0), "Pumps.P1.Running"))
    assert highest == ([39, 49], [levels[39], levels[49]], [0, PARTIAL])
    assert backwards[:2] == ([30, 10], pytest.approx([levels[11:31].mean(), levels[6:11].mean()]))
    assert duty == ([0], [True], [MULTI_VALUE])


async def test_values_between_minutes_are_interpolated_across_a_gap(plant):
    plant.step(10)
    plant.inject(type="comms_loss", duration=5)
    plant.step(20)
    levels = plant.session.history(INSTRUCTOR, 0, 30)[LEVEL]
    times = [START + minute * MINUTE for minute in (3, 3.25, 12, -1, 40)]
    async with plant.client() as client:
        _, found, codes = columns(await ask(client, ua.ReadAtTimeDetails(times, False)))
        simple = columns(await ask(client, ua.ReadAtTimeDetails(times[2:3], True)))
        state = columns(await ask(client, ua.ReadAtTimeDetails(times[1:2]), "Pumps.P1.Running"))
        spaced = columns(await ask(client, processed("Interpolative", 2.5, 5, 1)))
        gappy = columns(await ask(client, processed("Average", 5, 25, 0)))
        tolerant = processed("Average", 5, 25, 0, PercentDataBad=50, PercentDataGood=75)
        assert columns(await ask(client, tolerant))[2] == [CALCULATED]
    between = [0.75 * levels[3] + 0.25 * levels[4], (levels[9] + levels[15]) / 2]
    assert found == pytest.approx([levels[3], *between, None, levels[29]], abs=1e-12)
    assert codes == [0, INTERPOLATED, DOUBTFUL | INTERPOLATED, NO_DATA, DOUBTFUL | INTERPOLATED]
    assert (simple[2], state[1]) == ([NO_DATA], [True])
    assert spaced[1] == pytest.approx(np.interp([2.5, 3.5, 4.5], range(30), levels))
    seen = np.r_[levels[5:10], levels[15:25]]
    assert gappy[1:] == ([pytest.approx(seen.mean())], [DOUBTFUL | CALCULATED])


async def test_many_intervals_come_in_pages_and_bad_requests_are_named(plant):
    plant.step(30)
    async with plant.client() as client:
        seconds = processed("Interpolative", 0, 25, 1 / 60)
        first = await ask(client, seconds)
        rest = await ask(client, seconds, point=first.ContinuationPoint)
        refused = [
            await ask(client, processed("Range", 0, 9, 1)),
            await ask(client, processed("Average", 5, 5, 1)),
            await ask(client, processed("Average", 0, 9, 1, PercentDataGood=101)),
            await ask(client, processed("Average", 0, 9, 1), "Tanks.Tank.Volume"),
        ]
    assert columns(first)[0] + columns(rest)[0] == pytest.approx(np.arange(1500) / 60)
    assert rest.ContinuationPoint is None
    assert [result.StatusCode.name for result in refused] == [
        "BadAggregateNotSupported",
        "BadInvalidArgument",
        "BadAggregateConfigurationRejected",
        "BadUserAccessDenied",
    ]


def field(path):
    names = [ua.QualifiedName(name) for name in path.split("/")]
    return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.BaseEventType), names, 13)


async def test_past_alarms_are_the_events_that_were_sent_live(plant):
    selected = [field(p) for p in ("EventId", "ActiveState/Id", "AckedState/Id", "ClientUserId")]

    async def past(notifier, start=0, end=99, size=0, point=None, like="%"):
        operands = [field("Message"), ua.LiteralOperand(ua.Variant(like))]
        where = ua.ContentFilter([ua.ContentFilterElement(ua.FilterOperator.Like, operands)])
        times = START + start * MINUTE, START + end * MINUTE
        details = ua.ReadEventDetails(size, *times, ua.EventFilter(selected, where))
        result = await ask(client, details, notifier, point)
        rows = [[each.Value for each in event.EventFields] for event in result.HistoryData.Events]
        return rows, result.ContinuationPoint

    async with plant.client("operator") as client:
        inbox, server = await client.listen(), client.nodes.server.nodeid
        alarm = ua.ObjectIds.AlarmConditionType
        await inbox.subscription.subscribe_alarms_and_conditions(client.tag("Pumps.P1"), alarm)
        await client.step(3)
        for pump in ("P1", "P2"):
            plant.inject(type="pump_trip", pump=pump, duration=5)
        await client.step(2)
        [[event_id, *_]], _ = await past("Pumps.P1")
        trip = client.tag("Pumps.P1.trip")
        await trip.call_method("0:Acknowledge", event_id, ua.LocalizedText(""))
        await client.step(10)
        await inbox.until(lambda: len(inbox.events) == 3)

        rows, _ = await past("Pumps.P1")
        assert [row[1:] for row in rows] == [
            [True, False, ""],
            [True, True, "operator"],
            [False, True, ""],
        ]
        assert [row[0] for row in rows] == [event.EventId for event in inbox.events]
        assert len((await past(server))[0]) == 5
        assert (await past(server, like="P1: Trip_ed%"))[0] == rows
        assert (await past("Pumps.P1", 4, 8))[0] == rows[1:2]
        newest, point = await past("Pumps.P1", 99, 0, size=2)
        assert newest + (await past("Pumps.P1", 99, 0, 2, point))[0] == rows[::-1]
        assert ua.EventNotifier.HistoryRead in await client.nodes.server.read_event_notifier()
