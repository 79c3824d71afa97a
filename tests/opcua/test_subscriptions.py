"""Data changes, deadbands and alarms, over a real socket."""

from itertools import pairwise

import pytest
from asyncua import ua

from live_support import INSTRUCTOR

pytestmark = pytest.mark.anyio
LEVEL, TRIP = "Tanks.Tank.Level", ua.NodeId("Pumps.P1.trip", 2)
ALARM = ua.ObjectIds.AlarmConditionType
ACKNOWLEDGE = ua.NodeId(ua.ObjectIds.AcknowledgeableConditionType_Acknowledge)
REFRESH = (
    ua.NodeId(ua.ObjectIds.ConditionType),
    ua.NodeId(ua.ObjectIds.ConditionType_ConditionRefresh),
)


async def settle(client, inbox):
    """Return once all that happened before has reached the inbox."""
    inbox.values.pop("Sim.Finished", None)
    handle = await inbox.subscription.subscribe_data_change(client.tag("Sim.Finished"))
    await inbox.until(lambda: "Sim.Finished" in inbox.values)
    await inbox.subscription.unsubscribe(handle)


def states(inbox):
    events = [event for event in inbox.events if event.NodeId == TRIP]
    return [(vars(e)["ActiveState/Id"], vars(e)["AckedState/Id"], e.Retain) for e in events]


@pytest.mark.parametrize(("kind", "size"), [("Absolute", 0.055), ("Percent", 1.0)])
async def test_a_deadband_reports_a_level_that_creeps_past_it(plant, kind, size):
    async with plant.client("operator") as client:
        inbox = await client.listen()
        await inbox.subscription.deadband_monitor(
            client.tag(LEVEL), size, ua.DeadbandType[kind], 99
        )
        for _ in range(60):
            await client.step()
        await settle(client, inbox)
    true = plant.session.history(INSTRUCTOR, 0, 60)[LEVEL]
    creep = max(abs(b - a) for a, b in pairwise(true))
    moves = [abs(b - a) for a, b in pairwise(inbox.numbers(LEVEL))]
    assert creep < 0.01
    assert len(moves) >= 3
    assert all(0.055 < move <= 0.055 + creep for move in moves)  # 1% of the range 0.5 to 6


async def test_a_deadband_lets_a_change_of_quality_through_and_needs_a_number(plant):
    async with plant.client() as client:
        inbox = await client.listen()
        await inbox.subscription.deadband_monitor(client.tag(LEVEL), 5.0, queuesize=9)
        plant.inject(type="comms_loss", duration=2)
        plant.step(3)
        await inbox.until(lambda: len(inbox.numbers(LEVEL)) == 3)
        with pytest.raises(ua.uaerrors.BadFilterNotAllowed):
            await inbox.subscription.deadband_monitor(client.tag("Optimizer.State"), 1.0)
        with pytest.raises(ua.uaerrors.BadDeadbandFilterInvalid):
            await inbox.subscription.deadband_monitor(client.tag("Zone.Demand"), 101.0, 2)
    statuses = [value.StatusCode.name for value in inbox.values[LEVEL]]
    assert statuses == ["Good", "BadNoCommunication", "Good"]


async def test_without_a_deadband_every_minute_arrives_until_the_item_is_modified(plant):
    async with plant.client("operator") as client:
        inbox = await client.listen()
        handle = await inbox.subscription.subscribe_data_change(client.tag(LEVEL))
        for _ in range(10):
            await client.step()
        await inbox.subscription.modify_monitored_item(handle, 0, 100, mod_filter_val=1.0)
        await client.step()
        await settle(client, inbox)
    assert inbox.numbers(LEVEL) == plant.session.history(INSTRUCTOR, 0, 11)[LEVEL].tolist()


async def test_an_alarm_reaches_the_server_node_and_is_acknowledged(plant):
    async with plant.client("operator") as client, plant.client("viewer") as viewer:
        inbox = await client.listen()
        await inbox.subscription.subscribe_alarms_and_conditions(client.nodes.server, ALARM)
        plant.inject(type="pump_trip", pump="P1", duration=5)
        await client.step()
        await inbox.until(lambda: inbox.events)
        event = inbox.events[0]
        assert (event.SourceName, event.Message.Text) == ("Pumps.P1", "P1: Tripped.")
        for path in ("ActiveState/Id", "AckedState", "EventId", "Time", "Severity", "Retain"):
            assert (
                await client.value(f"Pumps.P1.trip.{path.replace('/', '.')}") == vars(event)[path]
            )

        async def acknowledge(caller, event_id):
            remark = ua.LocalizedText("Fitter called")
            return (await caller.call_node(TRIP, ACKNOWLEDGE, event_id, remark)).StatusCode.name

        assert await acknowledge(viewer, event.EventId) == "BadUserAccessDenied"
        assert await acknowledge(client, b"no such event") == "BadEventIdUnknown"
        assert await acknowledge(client, event.EventId) == "Good"
        assert await acknowledge(client, event.EventId) == "BadConditionBranchAlreadyAcked"
        await client.step(10)
        await inbox.until(lambda: len(inbox.events) == 3)
    assert states(inbox) == [(True, False, True), (True, True, True), (False, True, False)]
    assert (inbox.events[1].ClientUserId, inbox.events[1].Comment.Text) == (
        "operator",
        "Fitter called",
    )


async def test_an_alarm_within_one_step_is_told_and_lost_contact_clears_none(plant):
    async with plant.client("operator") as client:
        inbox, other = await client.listen(), await client.listen()
        await inbox.subscription.subscribe_alarms_and_conditions(client.tag("Pumps.P1"), ALARM)
        await other.subscription.subscribe_alarms_and_conditions(client.tag("Pumps.P2"), ALARM)
        plant.inject(type="pump_trip", pump="P1", duration=2)
        await client.step(10)
        plant.inject(type="comms_loss")
        await client.step(2)
        await settle(client, inbox)
        await settle(client, other)
    assert states(inbox) == [(True, False, True), (False, False, True)]
    assert other.events == []


async def test_a_late_client_gets_the_listed_alarms_by_condition_refresh(plant):
    plant.inject(type="pump_trip", pump="P1")
    plant.step(2)
    of_type = ua.ContentFilterElement(
        ua.FilterOperator.OfType, [ua.LiteralOperand(ua.Variant(REFRESH[0]))]
    )
    paths = [[ua.QualifiedName(name)] for name in ("EventType", "SourceName")]
    selected = [ua.SimpleAttributeOperand(REFRESH[0], p, ua.AttributeIds.Value) for p in paths]
    async with plant.client() as client:
        inbox = await client.listen()
        wanted = ua.EventFilter(selected, ua.ContentFilter([of_type]))
        await inbox.subscription.subscribe_events(evfilter=wanted)
        await client.call_node(*REFRESH, inbox.subscription.subscription_id)
        await inbox.until(lambda: len(inbox.events) == 3)
    assert [(ua.ObjectIdNames[e.EventType.Identifier], e.SourceName) for e in inbox.events] == [
        ("RefreshStartEventType", "Server"),
        ("AlarmConditionType", "Pumps.P1"),
        ("RefreshEndEventType", "Server"),
    ]


async def test_a_subscription_belongs_to_its_user(plant):
    async with plant.client("instructor") as owner, plant.client() as other:
        inbox = await owner.listen()
        await inbox.subscription.subscribe_data_change(owner.tag("Tanks.Tank.Volume"))
        number = inbox.subscription.subscription_id
        wanted = ua.TransferSubscriptionsParameters([number], True)
        [moved] = await other.uaclient.transfer_subscriptions(wanted)
        assert moved.StatusCode.name == "BadUserAccessDenied"
        assert (
            await other.call_node(*REFRESH, number)
        ).StatusCode.name == "BadSubscriptionIdInvalid"
        [deleted] = await other.uaclient.delete_subscriptions([number])
        assert deleted.name == "BadSubscriptionIdInvalid"
        await owner.step()
        await inbox.until(lambda: len(inbox.numbers("Tanks.Tank.Volume")) == 2)


async def test_a_client_that_loses_its_line_resumes_with_its_subscription(plant):
    client = await plant.caller("operator")
    await client.connect(auto_reconnect=True)
    try:
        inbox = await client.listen()
        await inbox.subscription.subscribe_data_change(client.tag(LEVEL))
        await inbox.until(lambda: inbox.numbers(LEVEL))
        client.uaclient.protocol.transport.abort()
        plant.step()
        plant.step()
        await inbox.until(lambda: len(set(inbox.numbers(LEVEL))) == 3)
    finally:
        await client.disconnect()


async def test_a_dropped_client_leaves_the_others_running_and_its_subscription_expires(plant):
    dropped = await plant.caller()
    await dropped.connect()
    brief = ua.CreateSubscriptionParameters(10, 6, 2, 0, True)
    subscription = await dropped.create_subscription(brief, None)
    await subscription.subscribe_data_change(dropped.tag(LEVEL))
    dropped.uaclient.protocol.transport.abort()
    async with plant.client("operator") as client:
        inbox = await client.listen()
        await inbox.subscription.subscribe_data_change(client.tag(LEVEL))
        await client.step()
        await inbox.until(lambda: len(inbox.numbers(LEVEL)) == 2)
        await inbox.until(lambda: subscription.subscription_id not in plant.subscriptions)
    dropped.disconnect_socket()
