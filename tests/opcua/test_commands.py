"""Writes and methods, over a real socket."""

import asyncio
from math import nan

import pytest
from asyncua import ua

from live_support import INSTRUCTOR

pytestmark = pytest.mark.anyio
MANUAL, REMOTE = (ua.Variant(mode, ua.VariantType.Int32) for mode in (1, 2))
TABLE = "Tanks.Tank.SetpointTable"


async def test_each_item_gets_its_own_status_and_a_refusal_changes_nothing(plant):
    refused = {
        "Pumps.P1.Start": (nan, "BadOutOfRange"),
        "Pumps.P1.Stop": (0.9, "BadOutOfRange"),  # above its start
        "Pumps.P1.Mode": (ua.Variant(3, ua.VariantType.Int32), "BadOutOfRange"),
        "Pumps.P2.Mode": (1.0, "BadTypeMismatch"),
        "Pumps.P1.Command": (True, "BadInvalidState"),  # it is in Auto
        "Pumps.P2.Speed": ("fast", "BadTypeMismatch"),
        "Sim.Speed": (ua.Variant([2.0]), "BadTypeMismatch"),
        "Sim.Paused": (None, "BadTypeMismatch"),
        TABLE: ([3.0] * 23, "BadOutOfRange"),
        "Tanks.Tank.Level": (1.0, "BadNotWritable"),
        "Tanks.Tank.Level.EURange": (1.0, "BadNotWritable"),
        "Pumps.P9.Start": (0.1, "BadNodeIdUnknown"),
    }
    before = plant.session.snapshot.values(INSTRUCTOR)
    async with plant.client("operator") as client:
        values = {name: value for name, (value, _) in refused.items()}
        statuses = await client.put(values | {"Pumps.P2.Start": 1.0})
        assert await client.value("Pumps.P2.Start") == 1.0
    assert statuses == [*(status for _, status in refused.values()), "Good"]
    after = plant.session.snapshot.values(INSTRUCTOR)
    assert [name for name in after if after[name] != before[name]] == ["Pumps.P2.Start"]
    writes = [event for event in plant.session.journal(INSTRUCTOR) if event.kind == "write"]
    assert [(event.subject, event.user) for event in writes] == [("Pumps.P2.Start", "operator")]


async def test_the_setpoint_table_is_written_whole_or_in_part_and_acts_at_the_next_scan(plant):
    async with plant.client("operator") as client:
        assert await client.put({TABLE: [5.0] * 48}) == ["Good"]
        assert await client.put({TABLE: [2.0, 2.5]}, "46:47") == ["Good"]
        assert await client.put({TABLE: [2.0]}, "48") == ["BadIndexRangeNoData"]
        assert await client.put({TABLE: [2.0]}, "3:4") == ["BadIndexRangeInvalid"]
        part = await client.tag(TABLE).read_attribute(ua.AttributeIds.Value, "45:47")
        assert part.Value.Value == [5.0, 2.0, 2.5]
        assert not await client.value("Pumps.P2.Running")
        await client.step()
        assert await client.value("Pumps.P2.Running")


async def test_remote_falls_back_to_auto_and_interlocks_hold_in_manual(plant):
    async with plant.client("operator") as client:
        remote = {"Pumps.P2.Mode": REMOTE, "Pumps.P2.Command": True, "Pumps.P2.Speed": 0.95}
        assert await client.put(remote) == ["Good"] * 3
        await client.step(2)
        assert await client.value("Pumps.P2.Running")
        await client.step(20)
        assert await client.value("Pumps.P2.Mode") == 0

        assert await client.put({"Pumps.P1.Mode": MANUAL, "Pumps.P1.Command": True}) == ["Good"] * 2
        plant.inject(type="pump_trip", pump="P1")
        await client.step()
        assert not await client.value("Pumps.P1.Running")


async def test_the_clock_is_driven_by_its_tags(plant):
    async with plant.client("operator") as client:
        inbox = await client.listen()
        await inbox.subscription.subscribe_data_change(client.tag("Sim.Time"))
        assert await client.put({"Sim.Speed": 6000.0, "Sim.Paused": False}) == ["Good"] * 2
        await inbox.until(lambda: len(inbox.numbers("Sim.Time")) > 2)
        await client.step(0)
        assert await client.value("Sim.Paused")


async def test_a_call_with_wrong_arguments_is_refused(plant):
    async with plant.client("operator") as client:
        assert await client.call("Sim.Step") == "BadArgumentsMissing"
        assert await client.call("Sim.Step", 1, 2) == "BadTooManyArguments"
        for wrong in ("1", 1.5, -1, True, [1], None):
            assert await client.call("Sim.Step", wrong) == "BadInvalidArgument"
        assert await client.call("Sim.Leap", 1) == "BadMethodInvalid"
        astray = await client.call_node(ua.NodeId("Zone", 2), ua.NodeId("Sim.Step", 2), 1)
        assert astray.StatusCode.name == "BadMethodInvalid"
    assert plant.session.snapshot.minute == 0


async def test_an_instructor_injects_and_rewinds(plant):
    trip = "{type: pump_trip, pump: P1, duration: 30}"
    async with plant.client("instructor") as client:
        assert await client.call("Sim.Inject", trip) == "Good"
        await client.step(3)
        assert await client.value("Pumps.P1.Tripped")
        assert await client.call("Sim.Rewind", 0) == "Good"
        assert not await client.value("Pumps.P1.Tripped")

        for nonsense in ("", "[1", "just words", "{type: comet}"):
            assert await client.call("Sim.Inject", nonsense) == "BadInvalidArgument"
        method = ua.NodeId("Sim", 2), ua.NodeId("Sim.Inject", 2)
        result = await client.call_node(*method, trip.replace("P1", "P7"))
        assert "no pump 'P7'" in result.InputArgumentDiagnosticInfos[0].AdditionalInfo


async def test_a_plan_waits_for_approval(plant):
    async with plant.client("operator") as client:
        assert await client.value("Optimizer.State") == "AwaitingApproval"
        assert await client.value("Optimizer.PredictedCost") == 12.5
        assert await client.value("Tanks.Tank.Setpoint") == 3.5
        assert await client.call("Optimizer.Approve") == "Good"
        assert await client.value("Tanks.Tank.Setpoint") == 4.0
        assert await client.call("Optimizer.Reject") == "BadInvalidState"


async def test_a_client_whose_step_waits_for_a_plan_can_go_on_reading_and_writing(plant):
    plant.planner.free.clear()
    async with plant.client("operator") as client:
        step = asyncio.create_task(client.step(1201))
        async with asyncio.timeout(20):
            while await client.value("Optimizer.State") != "Planning":
                await asyncio.sleep(0.01)
        assert await client.put({"Pumps.P1.Mode": MANUAL}) == ["Good"]
        assert await client.value("Pumps.P1.Mode") == 1
        assert await client.call("Optimizer.Reject") == "Good"
        assert len(await client.tag("Zone.Demand").read_raw_history()) == 1200
        assert not step.done()
        plant.planner.free.set()
        await step
        await client.step(1440)
        assert await client.value("Sim.Finished")
        assert await client.call("Sim.Step", 1) == "BadInvalidState"
