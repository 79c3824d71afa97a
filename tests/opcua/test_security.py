"""Who gets in, and what they may do."""

import ipaddress
import os
import socket

import pytest
from asyncua import ua
from cryptography import x509

from pumptwin.opcua.access import Access
from pumptwin.opcua.certificates import Pki, alternative_names
from pumptwin.twin.errors import InputError
from pumptwin.twin.users import Users

pytestmark = pytest.mark.anyio
errors = ua.uaerrors


async def connect(server, *arguments, **options):
    async with server.client(*arguments, **options) as client:
        return await client.value("Tanks.Tank.Level")


@pytest.mark.parametrize(("name", "password"), [("admin", "admin"), ("Admin", ""), ("viewer", "x")])
async def test_no_user_is_built_in_and_a_wrong_password_is_refused(plant, name, password):
    with pytest.raises(errors.BadUserAccessDenied):
        await connect(plant, name, password)


@pytest.mark.parametrize("role", [None, "viewer"])
async def test_anonymous_clients_and_viewers_can_only_read(plant, role):
    async with plant.client(role) as client:
        assert await client.value("Pumps.P1.Start") == 0.3
        assert await client.put({"Pumps.P1.Start": 0.4}) == ["BadUserAccessDenied"]
        assert await client.call("Sim.Step", 1) == "BadUserAccessDenied"
        assert await client.call("Optimizer.Approve") == "BadUserAccessDenied"
        levels = await client.tag("Pumps.P1.Start").get_user_access_level()
        assert ua.AccessLevel.CurrentWrite not in levels
        may_call = await client.tag("Sim.Step").read_attribute(ua.AttributeIds.UserExecutable)
        assert may_call.Value.Value is False
    assert plant.session.snapshot.minute == 0


async def test_an_operator_cannot_instruct_and_nobody_can_change_the_nodes(plant):
    async with plant.client("operator") as client:
        assert await client.call("Sim.Inject", "{type: comms_loss}") == "BadUserAccessDenied"
        assert await client.call("Sim.Rewind", 0) == "BadUserAccessDenied"
    async with plant.client("instructor") as client:
        with pytest.raises(errors.BadUserAccessDenied):
            await client.nodes.objects.add_folder(2, "Mine")
        with pytest.raises(errors.BadServiceUnsupported):
            await client.uaclient.register_server(ua.RegisteredServer())


@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"])
async def test_a_trusted_client_works_over_each_policy(locked, new_identity, policy):
    async with locked.client("operator", identity=new_identity(locked), policy=policy) as client:
        inbox = await client.listen()
        await inbox.subscription.subscribe_data_change(client.tag("Pumps.P1.Start"))
        await inbox.subscription.subscribe_alarms_and_conditions(client.tag("Pumps.P1"))
        assert client.tag("Pumps.P1") in await client.tag("Pumps").get_children()
        assert await client.put({"Pumps.P1.Start": 0.4}) == ["Good"]
        locked.inject(type="pump_trip", pump="P1")
        await client.step(3)
        assert len(await client.tag("Tanks.Tank.Level").read_raw_history()) == 3
        await inbox.until(lambda: inbox.numbers("Pumps.P1.Start")[1:2] == [0.4] and inbox.events)
        alarm, remark = inbox.events[0], ua.LocalizedText("")
        await client.get_node(alarm.NodeId).call_method("0:Acknowledge", alarm.EventId, remark)
    assert locked.session.snapshot.alarms[0].acknowledged


async def test_an_untrusted_certificate_is_refused_until_it_is_moved(plant, new_identity):
    identity = new_identity()
    for mode in ("Sign", "SignAndEncrypt"):
        with pytest.raises(errors.BadCertificateUntrusted):
            await connect(plant, "operator", identity=identity, mode=mode)
    [kept] = plant.pki.rejected.iterdir()
    assert kept.read_bytes() == identity[0].read_bytes()
    kept.rename(plant.pki.trusted / kept.name)
    (plant.pki.trusted / "notes.txt").write_text("no certificate")
    assert await connect(plant, "operator", identity=identity, mode="Sign") == 3.0


async def test_a_trusted_certificate_has_to_be_valid_and_the_clients_own(plant, new_identity):
    with pytest.raises(errors.BadCertificateUriInvalid):
        await connect(plant, identity=new_identity(plant, uri="urn:someone:else"))
    with pytest.raises(errors.BadCertificateTimeInvalid):
        await connect(plant, identity=new_identity(plant, days=0))


async def test_a_secure_server_takes_only_logins_over_encryption(locked, new_identity):
    endpoints = await (await locked.caller()).connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode.name for endpoint in endpoints} == {"SignAndEncrypt"}
    tokens = {token.TokenType.name for each in endpoints for token in each.UserIdentityTokens}
    assert tokens == {"UserName"}
    with pytest.raises(errors.BadSecurityPolicyRejected):
        await connect(locked, "operator")
    with pytest.raises(errors.BadIdentityTokenRejected):
        await connect(locked, identity=new_identity(locked))


def test_only_loopback_may_be_open(tmp_path, users):
    pki, nobody = Pki(tmp_path), Users(tmp_path / "users.json")
    assert Access.at("127.0.0.1", nobody, pki, True, False).anonymous.role == "operator"
    assert Access.at("0.0.0.0", users, pki, False, False).anonymous is None
    with pytest.raises(InputError, match="loopback only"):
        Access.at("0.0.0.0", users, pki, True, False)
    with pytest.raises(InputError, match="needs users"):
        Access.at("0.0.0.0", nobody, pki, False, False)
    with pytest.raises(InputError, match="is no IP address"):
        Access.at("", users, pki, False, False)


def test_the_certificate_names_the_server_and_is_kept_while_it_will_do(tmp_path):
    pki = Pki(tmp_path)
    first = pki.identity(["twin.example"])
    assert first.uri == f"urn:{socket.gethostname()}:pumptwin"
    names = {x509.DNSName("twin.example"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))}
    assert names <= set(alternative_names(first.certificate))
    assert pki.identity([]).certificate == first.certificate

    renewed = alternative_names(pki.identity(["192.0.2.7"]).certificate)
    assert names | {x509.IPAddress(ipaddress.ip_address("192.0.2.7"))} <= set(renewed)
    if os.name == "posix":
        assert (tmp_path / "own" / "key.pem").stat().st_mode & 0o077 == 0
    pki.certificate.write_text("damaged")
    with pytest.raises(InputError, match="cannot be read"):
        pki.identity([])
