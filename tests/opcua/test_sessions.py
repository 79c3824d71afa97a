"""Sessions and the plain services, one request at a time, against OPC 10000-4."""

import asyncio
import threading
from datetime import UTC, datetime

import pytest
from asyncua import ua

from live_support import INSTRUCTOR, read
from pumptwin.twin.live import Write

pytestmark = pytest.mark.anyio
SERVER = ua.NodeId(ua.ObjectIds.Server)


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.mark.parametrize("old_line_ends_first", [True, False])
async def test_a_session_goes_on_over_a_new_line(plant, dial, old_line_ends_first):
    old, new = await (await dial()).log_in("operator"), await dial()
    session = plant.sessions[old.token]
    if old_line_ends_first:
        old.cut()
        await until(lambda: session.channel is None)
    assert await new.activate(old, "viewer") == "BadIdentityChangeNotSupported"
    assert await new.read() == "BadSecureChannelIdInvalid"
    assert await new.activate(old, "operator") == "Good"
    if not old_line_ends_first:
        assert await old.read() == "BadSecureChannelIdInvalid"
        old.cut()
        await asyncio.sleep(0.1)
    assert (await new.read()).StatusCode.is_good()


async def test_a_session_moves_only_to_a_channel_of_the_same_client(plant, dial, new_identity):
    own = new_identity(plant)
    old = await (await dial(own)).log_in()
    for identity in (None, new_identity(plant)):
        assert await (await dial(identity)).activate(old) == "BadSecurityChecksFailed"
    assert await (await dial(own)).activate(old) == "Good"
    assert await (await dial(own)).activate(old) == "BadApplicationSignatureInvalid"  # old nonce


@pytest.mark.slow
async def test_an_idle_session_ends_and_leaves_its_subscription_to_the_next(plant, dial):
    old = await (await dial()).log_in("viewer", timeout=2000)
    number = await old.subscribe()
    await until(lambda: old.token not in plant.sessions)
    assert await old.read() == "BadSessionIdInvalid"
    await old.log_in("viewer")
    moved = await old.send("TransferSubscriptions", SubscriptionIds=[number])
    assert moved.Results[0].StatusCode.is_good()


async def test_a_request_needs_an_activated_session(dial):
    driver = await dial()
    assert await driver.read() == "BadSessionIdInvalid"
    driver.use(
        (await driver.send("CreateSession", RequestedSessionTimeout=6e4)).AuthenticationToken
    )
    assert await driver.read() == "BadSessionNotActivated"


@pytest.mark.parametrize("delete", [True, False])
async def test_closing_a_session_answers_its_publish(plant, dial, delete):
    driver = await (await dial()).log_in()
    number = await driver.subscribe()
    await driver.publish()
    waiting = driver.publish()
    await driver.send("CloseSession", DeleteSubscriptions=delete)
    assert await waiting == "BadSessionClosed"
    assert (number in plant.subscriptions) != delete


async def test_two_sessions_share_a_channel(dial):
    driver, numbers = await dial(), {}
    for role in ("viewer", "instructor"):
        await driver.log_in(role)
        numbers[role] = driver.token, await driver.subscribe()
    for role, (token, number) in numbers.items():
        driver.use(token)
        assert (await driver.publish()).SubscriptionId == number
        volume = await driver.read("ns=2;s=Tanks.Tank.Volume")
        assert volume.StatusCode.is_good() == (role == "instructor")


async def test_a_write_that_has_outlived_its_timeout_does_nothing(plant, dial):
    driver = await (await dial()).log_in("operator")
    busy, free = threading.Event(), threading.Event()
    stop_holding = plant.session.subscribe(lambda _: (busy.set(), free.wait(20)))
    other = asyncio.to_thread(plant.session.send, INSTRUCTOR, Write("Sim.Speed", 2.0))
    other = asyncio.ensure_future(other)
    await until(busy.is_set)
    start = ua.WriteValue(ua.NodeId("Pumps.P1.Start", 2), 13, None, ua.DataValue(0.4))
    late = driver.send("Write", 0.05, NodesToWrite=[start])
    await driver.read()  # by now the write has arrived
    await asyncio.sleep(0.1)
    stop_holding()
    free.set()
    await other
    assert await late == "BadTimeout"
    assert read(plant.session, "Pumps.P1.Start") == 0.3


async def test_what_is_not_served_or_has_nothing_to_do_says_so(dial):
    driver = await (await dial()).log_in("operator")
    for service in ("SetTriggering", "Cancel", "QueryFirst", "HistoryUpdate"):
        assert await driver.send(service) == "BadServiceUnsupported"
    for service in ("Read", "Write", "Call", "Browse", "HistoryRead", "DeleteSubscriptions"):
        assert await driver.send(service) == "BadNothingToDo"
    assert await driver.read(MaxAge=-1) == "BadMaxAgeInvalid"
    invalid = ua.TimestampsToReturn.Invalid
    assert await driver.read(TimestampsToReturn=invalid) == "BadTimestampsToReturnInvalid"


async def test_an_answer_keeps_to_the_size_that_the_client_can_take(dial):
    driver = await (await dial()).log_in(MaxResponseMessageSize=30_000)
    wanted = [ua.BrowseDescription(SERVER)]
    assert (await driver.send("Browse", NodesToBrowse=wanted)).Results[0].References
    assert await driver.send("Browse", NodesToBrowse=wanted * 50) == "BadResponseTooLarge"


async def test_a_bad_item_fails_alone(dial):
    driver, nowhere = await (await dial()).log_in(), ua.NodeId("Nowhere", 2)
    step = ua.RelativePathElement(IsInverse=False, TargetName=ua.QualifiedName("ServerStatus"))
    starts = [(SERVER, []), (nowhere, [step]), (SERVER, [step])]
    paths = [ua.BrowsePath(node, ua.RelativePath(steps)) for node, steps in starts]
    followed = await driver.send("TranslateBrowsePathsToNodeIds", BrowsePaths=paths)
    wanted = [ua.BrowseDescription(nowhere), ua.BrowseDescription(SERVER, ReferenceTypeId=SERVER)]
    browsed = await driver.send("Browse", NodesToBrowse=wanted)
    past = await driver.send(
        "HistoryRead",
        HistoryReadDetails=ua.ReadRawModifiedDetails(False),
        ReleaseContinuationPoints=False,
        NodesToRead=[ua.HistoryReadValueId(nowhere)],
    )
    assert [r.StatusCode.name for done in (followed, browsed, past) for r in done.Results] == [
        *("BadNothingToDo", "BadNodeIdUnknown", "Good"),
        *("BadNodeIdUnknown", "BadReferenceTypeIdInvalid"),
        "BadNodeIdUnknown",
    ]


async def test_a_read_of_a_paused_run_has_the_present_server_timestamp(dial):
    driver = await (await dial()).log_in()
    before = datetime.now(UTC)
    value = await driver.read(TimestampsToReturn=ua.TimestampsToReturn.Server)
    assert before <= value.ServerTimestamp <= datetime.now(UTC)
    assert value.SourceTimestamp is None


async def test_no_capability_is_null_and_only_methods_that_work_are_executable(plant):
    async with plant.client() as client:
        for name in ("Server_ServerCapabilities", "HistoryServerCapabilities"):
            for node in await client.get_node(getattr(ua.ObjectIds, name)).get_properties():
                assert await node.read_value() is not None, await node.read_browse_name()
        executable = {
            (await method.read_browse_name()).Name
            for method in await client.nodes.server.get_methods()
            if (await method.read_attribute(ua.AttributeIds.Executable)).Value.Value
        }
        assert executable == {"GetMonitoredItems", "ResendData"}
        offered = client.get_node(ua.ObjectIds.HistoryServerCapabilities_AggregateFunctions)
        assert (
            client.get_node(ua.ObjectIds.AggregateFunction_Average) in await offered.get_children()
        )
