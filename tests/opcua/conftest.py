"""Two servers on the small town, shared by all tests here. Each test starts at minute 0."""

import asyncio
import gc
import threading
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from functools import partial

import pytest
from anyio.from_thread import start_blocking_portal
from asyncua import Client, ua
from asyncua.crypto import security_policies
from asyncua.crypto.cert_gen import generate_private_key, generate_self_signed_app_certificate
from asyncua.ua.ua_binary import struct_from_binary
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from live_support import INSTRUCTOR, accept, live
from pumptwin.opcua.access import Access
from pumptwin.opcua.catalogue import Catalogue
from pumptwin.opcua.certificates import Pki
from pumptwin.opcua.server import OpcUaServer, bind
from pumptwin.twin.live import Inject, Rewind, Write
from pumptwin.twin.sim.planning import Proposal
from pumptwin.twin.users import ROLES, Users
from support import town

PASSWORD = "only for tests"
CLIENT_URI = "urn:pumptwin:tests"


class Caller(Client):
    """asyncua's client, with tags by name and statuses by name."""

    def tag(self, name):
        return self.get_node(ua.NodeId(name, 2))

    async def value(self, name):
        return await self.tag(name).read_value()

    async def status(self, name):
        return (await self.tag(name).read_data_value(raise_on_bad_status=False)).StatusCode.name

    async def put(self, values, index_range=None):
        items = [
            ua.WriteValue(ua.NodeId(name, 2), ua.AttributeIds.Value, index_range, ua.DataValue(v))
            for name, v in values.items()
        ]
        return [code.name for code in await self.uaclient.write(ua.WriteParameters(items))]

    async def call(self, name, *arguments):
        owner = ua.NodeId(name.rpartition(".")[0], 2)
        return (await self.call_node(owner, ua.NodeId(name, 2), *arguments)).StatusCode.name

    async def call_node(self, owner, method, *arguments):
        request = ua.CallMethodRequest(owner, method, list(map(ua.Variant, arguments)))
        return (await self.uaclient.call([request]))[0]

    async def step(self, minutes=1):
        assert await self.call("Sim.Step", ua.Variant(minutes, ua.VariantType.UInt32)) == "Good"

    async def listen(self):
        inbox = Inbox()
        inbox.subscription = await self.create_subscription(10, inbox)
        # Without a queue, only the latest value of each publishing interval would arrive.
        subscribe = inbox.subscription.subscribe_data_change
        inbox.subscription.subscribe_data_change = partial(subscribe, queuesize=100)
        return inbox


class Inbox:
    def __init__(self):
        self.values, self.events = {}, []

    def datachange_notification(self, node, _, data):
        self.values.setdefault(node.nodeid.Identifier, []).append(data.monitored_item.Value)

    def event_notification(self, event):
        self.events.append(event)

    def numbers(self, name):
        return [value.Value.Value for value in self.values.get(name, [])]

    async def until(self, condition):
        async with asyncio.timeout(20):
            while not condition():
                await asyncio.sleep(0.01)


class Driver:
    """Sends single requests, and does nothing by itself: no Publish, no keep-alive."""

    def __init__(self, client):
        self.client, self.line = client, client.uaclient.protocol

    @property
    def token(self):
        return self.line.authentication_token

    def use(self, token):
        self.line.authentication_token = token

    def send(self, service, hint=20.0, **fields):
        """Send at once, and return what gives the response, or the name of the fault."""
        request = getattr(ua, f"{service}Request")()
        for name, value in fields.items():
            setattr(getattr(request, "Parameters", request), name, value)
        pending = self.line._send_request(request, hint)

        async def outcome():
            data = await asyncio.wait_for(pending, 20)
            verdict = struct_from_binary(ua.ServiceFault, data.copy()).ResponseHeader.ServiceResult
            if not verdict.is_good():
                return verdict.name
            response = struct_from_binary(getattr(ua, f"{service}Response"), data)
            return getattr(response, "Parameters", response)

        return asyncio.ensure_future(outcome())

    async def log_in(self, role=None, timeout=60_000, uri=CLIENT_URI, **fields):
        security = self.client.security_policy
        made = await self.send(
            "CreateSession",
            ClientDescription=ua.ApplicationDescription(uri),
            ClientNonce=bytes(32),
            ClientCertificate=security.host_certificate,
            RequestedSessionTimeout=timeout,
            **fields,
        )
        self.use(made.AuthenticationToken)
        self.nonce = made.ServerNonce
        assert await self.activate(self, role) == "Good"
        return self

    async def activate(self, earlier, role=None):
        """Take up the session of another driver, or its own."""
        security = self.client.security_policy
        challenge = (security.peer_certificate or b"") + earlier.nonce
        signature = ua.SignatureData(None, security.asymmetric_cryptography.signature(challenge))
        token = ua.AnonymousIdentityToken("anonymous")
        if role:
            token = ua.UserNameIdentityToken("username", role, PASSWORD.encode())
        self.use(earlier.token)
        done = await self.send(
            "ActivateSession", ClientSignature=signature, UserIdentityToken=token
        )
        if isinstance(done, str):
            return done
        self.nonce = done.ServerNonce
        return "Good"

    def cut(self):
        if self.line.transport:
            self.line.transport.abort()

    async def read(self, node="ns=2;s=Sim.Time", **fields):
        target = ua.ReadValueId(ua.NodeId.from_string(node), ua.AttributeIds.Value)
        done = await self.send("Read", NodesToRead=[target], **fields)
        return done if isinstance(done, str) else done.Results[0]

    async def subscribe(self, interval=10, keep_alive=1000, lifetime=10_000, **fields):
        made = await self.send(
            "CreateSubscription",
            RequestedPublishingInterval=interval,
            RequestedMaxKeepAliveCount=keep_alive,
            RequestedLifetimeCount=lifetime,
            **fields,
        )
        return made.SubscriptionId

    async def monitor(self, number, node="ns=2;s=Sim.Time", mode="Reporting", **wanted):
        target = ua.ReadValueId(ua.NodeId.from_string(node), ua.AttributeIds.Value)
        settings = ua.MonitoringParameters(**{"QueueSize": 100} | wanted)
        item = ua.MonitoredItemCreateRequest(target, ua.MonitoringMode[mode], settings)
        made = await self.send("CreateMonitoredItems", SubscriptionId=number, ItemsToCreate=[item])
        return made.Results[0]

    def publish(self, *acknowledged, hint=20.0):
        receipts = [ua.SubscriptionAcknowledgement(*each) for each in acknowledged]
        return self.send("Publish", hint, SubscriptionAcknowledgements=receipts)


class HeldPlanner:
    """It proposes a setpoint of 4 m, once it is free to."""

    def __init__(self, case):
        self.free = threading.Event()
        self.free.set()
        plan = case.site.plc.baseline
        self._plan = replace(plan, setpoints=plan.setpoints + 0.5)

    def plan(self, situation):
        self.free.wait()
        return Proposal(self._plan, "feasible", "A plan.", cost=12.5)


class Served:
    password = PASSWORD

    def __init__(self, server, session, planner, pki):
        self.url, self.session, self.planner, self.pki = server.url, session, planner, pki
        self.subscriptions = server.services.subscriptions.owners
        self.sessions = server.services.sessions.by_token

    async def caller(self, role=None, password=PASSWORD, identity=None, policy=None, mode=None):
        client = Caller(self.url, timeout=20)
        client.session_timeout, client.application_uri = 60_000, CLIENT_URI
        if role:
            client.set_user(role)
            client.set_password(password)
        if identity:
            kind = getattr(security_policies, f"SecurityPolicy{policy or 'Basic256Sha256'}")
            mode = ua.MessageSecurityMode[mode or "SignAndEncrypt"]
            await client.set_security(kind, *identity, None, self.pki.certificate, mode)
        return client

    @asynccontextmanager
    async def client(self, *arguments, **options):
        async with await self.caller(*arguments, **options) as client:
            yield client

    def step(self, minutes=1):
        self.session.step(INSTRUCTOR, minutes)

    def inject(self, **event):
        accept(self.session, Inject(event), user=INSTRUCTOR)

    def reset(self):
        self.planner.free.set()
        accept(self.session, Rewind(0), user=INSTRUCTOR)
        accept(self.session, Write("Sim.Speed", 1.0))
        return self


@contextmanager
def serving(folder, users, secure):
    case = town(folder, optimizer={"plan_at": "20:00"})
    pki, planner = Pki(folder / "pki"), HeldPlanner(case)
    catalogue = replace(Catalogue.of(case), aliases={"LT-101 <å>": "Tanks.Tank.Level"})
    with (
        bind("127.0.0.1", 0) as bound,
        live(case, planner=planner, needs_approval=True) as session,
        start_blocking_portal() as portal,
    ):
        server = OpcUaServer(bound, Access.at("127.0.0.1", users, pki, False, secure))
        portal.call(server.load, catalogue)
        gc.freeze()
        with portal.wrap_async_context_manager(server.serving(session, wall_time=secure)):
            yield Served(server, session, planner, pki)
            planner.free.set()


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def users(tmp_path_factory):
    """One for each role, named like it."""
    users = Users(tmp_path_factory.mktemp("config") / "users.json")
    for role in ROLES:
        users.add(role, role, PASSWORD)
    return users


@pytest.fixture(scope="session")
def open_server(tmp_path_factory, users):
    with serving(tmp_path_factory.mktemp("open"), users, secure=False) as served:
        yield served


@pytest.fixture(scope="session")
def secure_server(tmp_path_factory, users):
    with serving(tmp_path_factory.mktemp("secure"), users, secure=True) as served:
        yield served


@pytest.fixture
def plant(open_server):
    """As `pumptwin serve --paused --approve-plans`."""
    return open_server.reset()


@pytest.fixture
async def dial(plant):
    """Opens a channel to the open server, for a `Driver`."""
    drivers = []

    async def connect(identity=None):
        client = await plant.caller(identity=identity)
        await client.connect_socket()
        await client.send_hello()
        await client.open_secure_channel()
        drivers.append(Driver(client))
        return drivers[-1]

    yield connect
    for driver in drivers:
        driver.cut()


@pytest.fixture
def locked(secure_server):
    """The same with `--secure --wall-time`."""
    return secure_server.reset()


@pytest.fixture
def new_identity(tmp_path):
    """Makes a client's certificate and key, and has a server trust it if one is given."""

    def make(server=None, uri=CLIENT_URI, days=1):
        key, names = generate_private_key(), [x509.UniformResourceIdentifier(uri)]
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
        certificate = generate_self_signed_app_certificate(key, "tests", {}, names, uses, days)
        content = certificate.public_bytes(serialization.Encoding.DER)
        files = [tmp_path / f"{certificate.serial_number}.{suffix}" for suffix in ("der", "pem")]
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        files[0].write_bytes(content)
        files[1].write_bytes(key.private_bytes(serialization.Encoding.PEM, *plain))
        if server:
            (server.pki.trusted / files[0].name).write_bytes(content)
        return files

    return make
