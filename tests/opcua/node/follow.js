// Follows Sim.Time as a SCADA driver would, and prints each value in minutes since 1970, for
// benchmarks/opcua_reconnect.py. All reconnecting is node-opcua's own.
// Arguments: URL, a folder for the client's certificate, a user's name, and their password.
const ua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const [url, rootFolder, userName, password] = process.argv.slice(2);

async function main() {
  const client = ua.OPCUAClient.create({
    endpointMustExist: false,
    requestedSessionTimeout: 5000,
    connectionStrategy: { maxRetry: -1, initialDelay: 100, maxDelay: 500 },
    clientCertificateManager: new OPCUACertificateManager({
      rootFolder,
      automaticallyAcceptUnknownCertificate: true,
    }),
  });
  await client.connect(url);
  const login = { type: ua.UserTokenType.UserName, userName, password };
  const session = await client.createSession(login);
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 100,
    requestedMaxKeepAliveCount: 10,
    requestedLifetimeCount: 3000,
    publishingEnabled: true,
  });
  const target = { nodeId: "ns=2;s=Sim.Time", attributeId: ua.AttributeIds.Value };
  const settings = { samplingInterval: 0, queueSize: 2000 };
  const item = ua.ClientMonitoredItem.create(subscription, target, settings, 2);
  item.on("changed", (data) => console.log(`minute ${data.value.value.getTime() / 60000}`));
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
