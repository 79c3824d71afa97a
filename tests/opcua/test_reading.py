"""The address space, reads and history, over a real socket."""

from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from live_support import INSTRUCTOR

pytestmark = pytest.mark.anyio
START, MINUTE = datetime(2022, 11, 6, 23, tzinfo=UTC), timedelta(minutes=1)
LEVEL = "Tanks.Tank.Level"


async def history(client, name, start=None, end=None, size=0, point=None, bounds=False):
    start, end = (ua.get_win_epoch() if m is None else START + m * MINUTE for m in (start, end))
    details = ua.ReadRawModifiedDetails(False, start, end, size, bounds)
    return await client.tag(name).history_read(details, point)


def minutes_of(result):
    return [(value.SourceTimestamp - START) // MINUTE for value in result.HistoryData.DataValues]


async def test_every_tag_is_found_by_browsing_and_has_its_declared_type(plant):
    async with plant.client("instructor") as client:
        assert await client.get_namespace_index("urn:pumptwin") == 2
        await client.step(5)
        for name, tag in plant.session.tags.items():
            node = await client.nodes.objects.get_child([f"2:{part}" for part in name.split(".")])
            assert node.nodeid == ua.NodeId(name, 2)
            assert (await node.read_description()).Text == tag.description
            value = await node.read_data_value()
            assert value.Value.VariantType.value == (await node.read_data_type()).Identifier
            assert value.SourceTimestamp == START + 5 * MINUTE
            assert value.ServerTimestamp > datetime(2025, 1, 1, tzinfo=UTC)


async def test_objects_have_types_and_analog_items_have_units_and_ranges(plant):
    async with plant.client() as client:
        assert await client.tag("Pumps.P1").read_type_definition() == ua.NodeId("PumpType", 2)
        declared = await client.tag("TankType").get_child("2:Level")
        analog = ua.NodeId(ua.ObjectIds.AnalogItemType)
        assert await declared.read_type_definition() == analog
        assert await client.tag(LEVEL).read_type_definition() == analog
        span = await (await client.tag(LEVEL).get_child("0:EURange")).read_value()
        unit = await (await client.tag(LEVEL).get_child("0:EngineeringUnits")).read_value()
    assert (span.Low, span.High) == (0.5, 6)
    assert (unit.UnitId, unit.DisplayName.Text) == (5067858, "m")  # from the standard's table


async def test_a_long_browse_is_continued(plant):
    async with plant.client() as client:
        whole = await client.tag("Pumps.P1").get_references()
        wanted = ua.BrowseDescription(ua.NodeId("Pumps.P1", 2), ua.BrowseDirection.Both)
        request = ua.BrowseParameters(RequestedMaxReferencesPerNode=4, NodesToBrowse=[wanted])
        pages = await client.uaclient.browse(request)
        while point := pages[-1].ContinuationPoint:
            pages += await client.uaclient.browse_next(ua.BrowseNextParameters(False, [point]))
        used = ua.BrowseNextParameters(False, [pages[0].ContinuationPoint])
        [again] = await client.uaclient.browse_next(used)
    assert len(pages[0].References) == 4
    assert [reference for page in pages for reference in page.References] == whole
    assert again.StatusCode.name == "BadContinuationPointInvalid"


async def test_quality_follows_the_instruments(plant):
    async with plant.client() as client:
        plant.inject(type="sensor_fault", tank="Tank", mode="noise", size=1.0, duration=30)
        plant.step(20)
        assert await client.status(LEVEL) == "UncertainSensorNotAccurate"
        plant.step(40)
        plant.inject(type="sensor_fault", tank="Tank", mode="stuck")
        plant.step(70)
        assert await client.status(LEVEL) == "BadSensorFailure"
        plant.inject(type="comms_loss")
        plant.step(2)
        assert await client.status("Pumps.P1.Flow") == "BadNoCommunication"
        assert await client.status("Sim.Time") == "Good"
        past = (await history(client, LEVEL, 0)).HistoryData.DataValues
    assert [past[minute].StatusCode.name for minute in (20, 59, 129, 131)] == [
        "UncertainSensorNotAccurate",
        "Good",
        "BadSensorFailure",
        "BadNoCommunication",
    ]


async def test_only_an_instructor_gets_the_true_level(plant):
    plant.inject(type="sensor_fault", tank="Tank", mode="stuck", value=3.0)
    async with plant.client("operator") as operator, plant.client("instructor") as instructor:
        inbox = await operator.listen()
        names = [LEVEL, "LT-101 <å>", "Tanks.Tank.Volume", "Sim.Time"]
        await inbox.subscription.subscribe_data_change(list(map(operator.tag, names)))
        await instructor.step(30)
        await inbox.until(lambda: START + 30 * MINUTE in inbox.numbers("Sim.Time"))

        assert await instructor.value(LEVEL) > 3.05
        for name in names[:2]:
            past = (await history(operator, name, 0)).HistoryData.DataValues
            seen = [await operator.value(name), *inbox.numbers(name)]
            assert {*seen, *(value.Value.Value for value in past)} == {3.0}
        assert inbox.numbers("Tanks.Tank.Volume") == [None]
        assert await operator.status("Tanks.Tank.Volume") == "BadUserAccessDenied"
        assert await operator.tag("Tanks.Tank.Volume").get_user_access_level() == set()
        refused = await history(operator, "Tanks.Tank.Volume", 0)
        assert refused.StatusCode.name == "BadUserAccessDenied"


async def test_history_is_the_record_in_simulated_time_a_page_at_a_time(plant):
    plant.step(100)
    async with plant.client() as client:
        pages = [await history(client, LEVEL, 10, 90, size=30)]
        while point := pages[-1].ContinuationPoint:
            pages.append(await history(client, LEVEL, 10, 90, size=30, point=point))
        running = (await history(client, "Pumps.P1.Running", 0, 1)).HistoryData.DataValues
    assert [len(page.HistoryData.DataValues) for page in pages] == [30, 30, 20]
    assert [minute for page in pages for minute in minutes_of(page)] == list(range(10, 90))
    levels = [value.Value.Value for page in pages for value in page.HistoryData.DataValues]
    assert levels == plant.session.history(INSTRUCTOR, 10, 90)[LEVEL].tolist()
    assert running[0].Value == ua.Variant(True)


async def test_history_takes_every_form_of_range(plant):
    plant.step(10)
    async with plant.client() as client:
        assert minutes_of(await history(client, LEVEL, 7, 4)) == [7, 6, 5]
        assert minutes_of(await history(client, LEVEL, None, 2, size=5)) == [2, 1, 0]
        assert minutes_of(await history(client, LEVEL, 8, None, size=5)) == [8, 9]
        assert minutes_of(await history(client, LEVEL, 3, 3)) == [3]
        assert minutes_of(await history(client, LEVEL, 2.5, 4.5, bounds=True)) == [2, 3, 4, 5]
        failures = [
            await history(client, LEVEL, 50, 60),
            await history(client, LEVEL, 0, 5, point=b"nonsense"),
            await history(client, "Sim.Speed", 0, 5),
        ]
    assert [result.StatusCode.name for result in failures] == [
        "GoodNoData",
        "BadContinuationPointInvalid",
        "BadHistoryOperationUnsupported",
    ]


async def test_wall_time_stamps_values_and_their_history(locked, new_identity):
    async with locked.client("operator", identity=new_identity(locked)) as client:
        await client.step(1)
        before = datetime.now(UTC)
        await client.step(1)
        await client.step(5)
        now = await client.tag(LEVEL).read_data_value()
        past = await client.tag(LEVEL).read_raw_history(before, datetime.now(UTC), 0, False)
        assert await client.value("Sim.Time") == START + 7 * MINUTE
    stamps = [before, *(value.SourceTimestamp for value in [*past, now])]
    assert len(past) == 5
    assert stamps == sorted(set(stamps))
