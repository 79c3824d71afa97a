"""The client of shadow mode, against our own servers."""

import pytest
from asyncua import ua

from live_support import INSTRUCTOR, read
from pumptwin.opcua.certificates import Pki
from pumptwin.opcua.client.connection import SiteAddress, connect
from pumptwin.opcua.client.reader import open_site
from pumptwin.twin.errors import InputError

pytestmark = pytest.mark.anyio
LEVEL = "nsu=urn:pumptwin;s=Tanks.Tank.Level"


async def test_not_even_an_operators_login_lets_it_change_the_site(plant, tmp_path):
    client = await connect(
        SiteAddress(plant.url, Pki(tmp_path), "auto", "operator", plant.password)
    )
    try:
        with pytest.raises(ua.UaError, match="never sends Write"):
            await client.get_node("ns=2;s=Pumps.P1.Start").write_value(0.4)
        with pytest.raises(ua.UaError, match="never sends Call"):
            await client.get_node("ns=2;s=Sim").call_method("2:Step", 1)
    finally:
        await client.disconnect()
    assert (read(plant.session, "Pumps.P1.Start"), plant.session.snapshot.minute) == (0.3, 0)


async def test_it_reads_units_values_and_history(plant, tmp_path):
    plant.step(5)
    start = plant.session.case.clock.epoch
    async with open_site(SiteAddress(plant.url, Pki(tmp_path))) as reader:
        assert await reader.facts(LEVEL) == (None, "m")
        for name, problem in {
            "ns=2;s=Nowhere": "no such variable",
            "nsu=urn:other;s=Level": "no such namespace",
            "ns=2;s=Tanks.Tank.Volume": "may not read",
            "ns=2;s=Optimizer.State": "no number",
        }.items():
            assert problem in (await reader.facts(name)).problem
        past = await reader.history(LEVEL, start + 90, start + 150)
        assert await reader.history("ns=2;s=Sim.Speed", start, start + 60) == []
    levels = plant.session.history(INSTRUCTOR, 0, 5)["Tanks.Tank.Level"]
    assert past == [(start + 60 * minute, levels[minute]) for minute in (1, 2, 3)]


async def test_each_step_to_a_secure_site_is_explained(locked, tmp_path):
    pki = Pki(tmp_path)

    async def level(security="auto", user="viewer", password=locked.password):
        async with open_site(SiteAddress(locked.url, pki, security, user, password)) as reader:
            return (await reader.present([LEVEL]))[0].value

    with pytest.raises(InputError, match=r"does not offer none\. Give --security Aes256"):
        await level("none")
    with pytest.raises(InputError, match="To trust it, move"):
        await level()
    [theirs] = pki.rejected.iterdir()
    theirs.rename(pki.trusted / theirs.name)
    with pytest.raises(InputError, match="refuses our certificate"):
        await level()
    (locked.pki.trusted / "shadow.der").write_bytes(pki.certificate.read_bytes())
    with pytest.raises(InputError, match="wants a login"):
        await level(user=None)
    with pytest.raises(InputError, match="Check the name and the password"):
        await level(password="wrong")
    assert await level() == await level("Basic256Sha256") == 3.0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["http://site.invalid:4840"], "no OPC UA address"),
        (["opc.tcp://site.invalid:port"], "no OPC UA address"),
        (["opc.tcp://olga:secret@site.invalid:4840"], "holds a login"),
        (["opc.tcp://site.invalid:4840", "Basic128"], "is not known"),
        (["opc.tcp://site.invalid:4840", "none", "olga"], "get the password"),
    ],
)
def test_an_address_is_checked_before_it_is_used(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        SiteAddress(arguments[0], Pki(tmp_path), *arguments[1:])
