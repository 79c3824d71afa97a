"""Queues, sequence numbers and lifetimes, one request at a time, against OPC 10000-4."""

import asyncio

import pytest
from asyncua import ua

from pumptwin.opcua.subscriptions.services import Subscriptions

pytestmark = pytest.mark.anyio
OVERFLOW = 0x480


def values(published):
    message = getattr(published, "NotificationMessage", published)
    return [item.Value for data in message.NotificationData for item in data.MonitoredItems]


def minutes(published):
    """Of the values of `Sim.Time` in a message."""
    return [value.Value.Value.minute for value in values(published)]


def farewell(published):
    [change] = published.NotificationMessage.NotificationData
    return published.SubscriptionId, change.Status.name


async def run(plant, driver, count):
    """Step single minutes, and return once the server has sampled the last."""
    for _ in range(count):
        plant.step()
        while (await driver.read()).Value.Value != plant.session.snapshot.time:
            await asyncio.sleep(0.001)


async def test_a_message_stays_until_it_is_acknowledged(plant, dial):
    driver = await (await dial()).log_in()
    number = await driver.subscribe(PublishingEnabled=False)
    assert (await driver.publish()).NotificationMessage.NotificationData == []  # a keep-alive
    await driver.monitor(number)
    await driver.send("SetPublishingMode", PublishingEnabled=True, SubscriptionIds=[number])
    assert (await driver.publish()).NotificationMessage.SequenceNumber == 1

    def again(sequence, of=number):
        return driver.send("Republish", SubscriptionId=of, RetransmitSequenceNumber=sequence)

    assert minutes(await again(1)) == minutes(await again(1)) == [0]
    assert await again(2) == "BadMessageNotAvailable"
    assert await again(1, of=number + 1) == "BadSubscriptionIdInvalid"
    await run(plant, driver, 1)
    second = await driver.publish((number, 1), (number, 7), (number + 1, 1))
    assert [result.name for result in second.Results] == [
        "Good",
        "BadSequenceNumberUnknown",
        "BadSubscriptionIdInvalid",
    ]
    assert second.AvailableSequenceNumbers == [2]
    assert await again(1) == "BadMessageNotAvailable"


async def test_nothing_is_lost_with_a_line(plant, dial):
    old = await (await dial()).log_in()
    number = await old.subscribe()
    await old.monitor(number)
    await old.publish()  # as if this answer had not arrived
    waiting, new = old.publish(), await dial()
    await old.read()
    assert await new.activate(old) == "Good"
    assert await waiting == "BadSecureChannelClosed"
    await run(plant, new, 3)
    first = await new.send("Republish", SubscriptionId=number, RetransmitSequenceNumber=1)
    assert minutes(first) + minutes(await new.publish()) == [0, 1, 2, 3]


def test_a_restarted_server_does_not_begin_with_the_same_id():
    assert len({Subscriptions(None)._last_id for _ in range(3)}) == 3


async def test_a_transfer_takes_the_messages_along_and_tells_the_old_session(plant, dial):
    old, new = [await (await dial()).log_in("viewer") for _ in range(2)]
    number = await old.subscribe()
    await old.monitor(number)
    await old.publish()
    waiting = [old.publish(), old.publish()]
    await old.read()
    moved = await new.send(
        "TransferSubscriptions", SubscriptionIds=[number], SendInitialValues=True
    )
    assert moved.Results[0].AvailableSequenceNumbers == [1]
    assert farewell(await waiting[0]) == (number, "GoodSubscriptionTransferred")
    assert await waiting[1] == "BadNoSubscription"
    assert minutes(await new.publish()) == [0]


async def test_anonymous_transfers_need_a_certificate_of_the_same_application(
    plant, dial, new_identity
):
    async def transfer(of, to, uri="urn:pumptwin:tests"):
        number = await (await (await dial(of)).log_in()).subscribe()
        heir = await (await dial(to)).log_in(uri=uri)
        moved = await heir.send("TransferSubscriptions", SubscriptionIds=[number])
        return moved.Results[0].StatusCode.name

    own, other = new_identity(plant), new_identity(plant, uri="urn:other")
    assert await transfer(None, None) == "BadUserAccessDenied"
    assert await transfer(own, None) == "BadUserAccessDenied"
    assert await transfer(own, other, "urn:other") == "BadUserAccessDenied"
    assert await transfer(own, own) == "Good"


async def test_a_modified_interval_counts_at_once_and_counts_are_revised(dial):
    driver = await (await dial()).log_in()
    number = await driver.subscribe(interval=600_000)

    async def modify(interval, keep_alive, lifetime):
        revised = await driver.send(
            "ModifySubscription",
            SubscriptionId=number,
            RequestedPublishingInterval=interval,
            RequestedMaxKeepAliveCount=keep_alive,
            RequestedLifetimeCount=lifetime,
        )
        counts = revised.RevisedMaxKeepAliveCount, revised.RevisedLifetimeCount
        return revised.RevisedPublishingInterval, *counts

    assert await modify(9000, 0, 0) == (9000, 1, 3)
    assert await modify(float("nan"), 2000, 0) == (10, 2000, 6000)
    assert await modify(250, 50, 2) == (250, 50, 150)
    assert (await driver.publish()).SubscriptionId == number


async def test_keep_alives_announce_the_next_number_without_using_it(dial):
    driver = await (await dial()).log_in()
    await driver.subscribe(keep_alive=2)
    messages = [(await driver.publish()).NotificationMessage for _ in range(3)]
    assert [(m.SequenceNumber, m.NotificationData) for m in messages] == [(1, [])] * 3


@pytest.mark.parametrize(
    ("size", "discard_oldest", "kept", "flagged"),
    [
        (3, True, [3, 4, 5], [3]),
        (3, False, [0, 1, 5], [5]),
        (0, True, [5], []),
        (1, False, [5], []),
    ],
)
async def test_a_full_queue_drops_what_was_asked_and_says_so(
    plant, dial, size, discard_oldest, kept, flagged
):
    driver = await (await dial()).log_in()
    made = await driver.monitor(
        await driver.subscribe(), QueueSize=size, DiscardOldest=discard_oldest
    )
    assert made.RevisedQueueSize == max(size, 1)
    await run(plant, driver, 5)
    published = await driver.publish()
    assert minutes(published) == kept
    statuses = [value.StatusCode.value for value in values(published)]
    assert statuses == [OVERFLOW if minute in flagged else 0 for minute in kept]


async def test_a_long_queue_comes_in_several_messages(plant, dial):
    driver = await (await dial()).log_in()
    await driver.monitor(await driver.subscribe(MaxNotificationsPerPublish=2))
    await run(plant, driver, 4)
    parts = [await driver.publish() for _ in range(3)]
    assert [minutes(part) for part in parts] == [[0, 1], [2, 3], [4]]
    assert [part.MoreNotifications for part in parts] == [True, True, False]


@pytest.mark.parametrize(("mode", "kept"), [("Sampling", [0, 1, 2]), ("Disabled", [2])])
async def test_a_sampling_item_queues_without_reporting(plant, dial, mode, kept):
    driver = await (await dial()).log_in()
    number = await driver.subscribe()
    item = (await driver.monitor(number, mode=mode)).MonitoredItemId
    await run(plant, driver, 2)
    assert minutes(await driver.publish()) == []
    wanted = {"MonitoringMode": ua.MonitoringMode.Reporting, "MonitoredItemIds": [item]}
    await driver.send("SetMonitoringMode", SubscriptionId=number, **wanted)
    assert minutes(await driver.publish()) == kept


async def test_an_expired_subscription_says_so_and_then_there_is_none(plant, dial):
    driver = await (await dial()).log_in()
    number = await driver.subscribe(keep_alive=1, lifetime=3)
    async with asyncio.timeout(20):
        while number in plant.subscriptions:
            await asyncio.sleep(0.01)
    assert farewell(await driver.publish()) == (number, "BadTimeout")
    assert await driver.publish() == "BadNoSubscription"


async def test_publish_requests_that_cannot_be_used_are_answered(plant, dial):
    driver = await (await dial()).log_in()
    number = await driver.subscribe()
    await driver.monitor(number)
    await driver.publish()
    brief, patient = driver.publish(hint=0.01), driver.publish()
    await driver.read()
    await asyncio.sleep(0.05)
    await run(plant, driver, 1)
    assert (await brief, minutes(await patient)) == ("BadTimeout", [1])
    many = [driver.publish() for _ in range(22)]
    await driver.send("DeleteSubscriptions", SubscriptionIds=[number])
    assert await asyncio.gather(*many) == ["BadTooManyPublishRequests"] + ["BadNoSubscription"] * 21


async def test_the_higher_priority_is_served_first(dial):
    driver = await (await dial()).log_in()
    numbers = [await driver.subscribe(Priority=priority) for priority in (1, 200, 100)]
    await asyncio.sleep(0.05)
    await driver.read()  # the server has had its turn, so all three are due
    order = [(await driver.publish()).SubscriptionId for _ in numbers]
    assert order == [numbers[1], numbers[2], numbers[0]]


async def test_a_driver_can_list_its_items_and_have_them_sent_again(dial):
    driver = await (await dial()).log_in()
    number = await driver.subscribe()
    assert (await driver.monitor(number, "ns=2;s=Nowhere")).StatusCode.name == "BadNodeIdUnknown"
    item = (await driver.monitor(number, ClientHandle=41)).MonitoredItemId
    await driver.publish()
    server, argument = ua.NodeId(ua.ObjectIds.Server), ua.Variant(number, ua.VariantType.UInt32)
    methods = ua.ObjectIds.Server_GetMonitoredItems, ua.ObjectIds.Server_ResendData
    calls = [ua.CallMethodRequest(server, ua.NodeId(method), [argument]) for method in methods]
    listed, _ = (await driver.send("Call", MethodsToCall=calls)).Results
    assert [output.Value for output in listed.OutputArguments] == [[item], [41]]
    assert minutes(await driver.publish()) == [0]


async def test_the_servers_clock_can_be_watched_while_the_run_is_paused(dial):
    driver = await (await dial()).log_in()
    await driver.monitor(await driver.subscribe(), "i=2258")
    first, second = [values(await driver.publish())[0].Value.Value for _ in range(2)]
    assert first < second
