// Uses every service with node-opcua and prints what it saw as JSON, for test_node_opcua.py.
// Arguments: URL, a folder for the client's certificate, the server's trust folder, the security
// policy, the instructor's password.
const fs = require("node:fs");
const path = require("node:path");
const ua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const [url, ownFolder, trustFolder, policy, password] = process.argv.slice(2);
const { AttributeIds, DataType } = ua;
const id = (name) => `ns=2;s=${name}`;
const LEVEL = id("Tanks.Tank.Level");

async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10));
}

async function connect() {
  const client = ua.OPCUAClient.create({
    securityPolicy: ua.SecurityPolicy[policy],
    securityMode: policy === "None" ? "None" : "SignAndEncrypt",
    connectionStrategy: { maxRetry: 0 },
    clientCertificateManager: new OPCUACertificateManager({
      rootFolder: ownFolder,
      automaticallyAcceptUnknownCertificate: true,
    }),
  });
  await client.connect(url);
  fs.copyFileSync(client.certificateFile, path.join(trustFolder, "node-opcua.pem"));
  return client;
}

async function use(session) {
  const seen = {};
  const call = async (objectId, methodId, ...inputArguments) =>
    (await session.call({ objectId, methodId, inputArguments })).statusCode.name;
  const step = (value) => call(id("Sim"), id("Sim.Step"), { dataType: DataType.UInt32, value });
  const write = (name, dataType, value) => ({
    nodeId: id(name),
    attributeId: AttributeIds.Value,
    value: { value: { dataType, value } },
  });

  session.requestedMaxReferencesPerNode = 2;
  const tank = await ua.browseAll(session, { nodeId: id("Tanks.Tank"), resultMask: 63 });
  seen.browsed = tank.references.map((reference) => reference.browseName.name);
  session.requestedMaxReferencesPerNode = 0;

  const analog = await ua.readUAAnalogItem(session, LEVEL);
  seen.analog = [analog.engineeringUnits.displayName.text, analog.engineeringUnitsRange.high];
  const level = await session.read({ nodeId: LEVEL });
  seen.read = [level.value.value, level.sourceTimestamp.toISOString()];

  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 20,
    requestedMaxKeepAliveCount: 100,
    requestedLifetimeCount: 3000,
    publishingEnabled: true,
  });
  const monitor = (nodeId, attributeId, filter, listener) => {
    const options = { filter, queueSize: 100, samplingInterval: 0 };
    const item = ua.ClientMonitoredItem.create(subscription, { nodeId, attributeId }, options, 2);
    item.on("changed", listener);
    return new Promise((resolve, reject) => item.on("initialized", resolve).on("err", reject));
  };
  const deadband = new ua.DataChangeFilter({
    trigger: ua.DataChangeTrigger.StatusValue,
    deadbandType: ua.DeadbandType.Percent,
    deadbandValue: 1,
  });
  seen.levels = [];
  await monitor(LEVEL, AttributeIds.Value, deadband, (data) => seen.levels.push(data.value.value));
  const fields = ["EventId", "EventType", "ActiveState.Id", "AckedState.Id", "ConditionId"];
  const filter = ua.constructEventFilter(fields, ua.ofType("ConditionType"));
  const events = [];
  await monitor("i=2253", AttributeIds.EventNotifier, filter, (variants) =>
    events.push(variants.map((variant) => variant.value)),
  );

  for (let minute = 0; minute < 30; minute++) await step(1);
  await until(() => seen.levels.length >= 3);

  const statuses = await session.write([
    write("Pumps.P2.Mode", DataType.Int32, 1),
    write("Pumps.P2.Command", DataType.Boolean, true),
    write("Pumps.P2.Start", DataType.Double, NaN),
    write("Pumps.P2.Stop", DataType.String, "low"),
  ]);
  seen.written = statuses.map((status) => status.name);
  const trip = { dataType: DataType.String, value: '{"type": "pump_trip", "pump": "P1"}' };
  seen.called = [await call(id("Sim"), id("Sim.Inject"), trip), await step(1)];
  seen.running = (await session.read({ nodeId: id("Pumps.P2.Running") })).value.value;

  await until(() => events.length === 1);
  const [eventId, , , , conditionId] = events[0];
  seen.called.push((await session.acknowledgeCondition(conditionId, eventId, "Seen")).name);
  seen.called.push((await ua.callConditionRefresh(session, subscription.subscriptionId)).name);
  await until(() => events.length === 5);
  seen.events = events.map(([, type, active, acked]) => [type.value, active, acked]);

  const [start, end] = [level.sourceTimestamp, new Date()];
  seen.history = [];
  let continuationPoint;
  do {
    const options = { numValuesPerNode: 20, returnBounds: false };
    const node = { nodeId: LEVEL, continuationPoint };
    const page = await session.readHistoryValue(node, start, end, options);
    seen.history.push(page.historyData.dataValues.map((data) => data.value.value));
    continuationPoint = page.continuationPoint;
  } while (continuationPoint?.length);
  return seen;
}

async function main() {
  const client = await connect();
  const logIn = (userName) =>
    client.createSession({ type: ua.UserTokenType.UserName, userName, password });
  const session = await logIn("instructor");
  const seen = await use(session);
  await session.close();
  seen.admin = await logIn("admin").then(() => "admitted", (error) => error.message);
  await client.disconnect();
  console.log(JSON.stringify(seen));
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error);
    process.exit(1);
  },
);
