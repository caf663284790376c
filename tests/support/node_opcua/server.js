// A park of two turbines that take a commanded mode at once. Arguments: port, and a folder for certificates.
// The user is "scada" with the password "s3cret!". Only certificates in <folder>/trusted/certs may connect.
const path = require("path");
const ua = require("node-opcua");

const [port, folder] = process.argv.slice(2);
const { DataType, StatusCodes } = ua;

function addTurbine(namespace, park, name, types) {
  const turbine = namespace.addObject({ organizedBy: park, browseName: name, nodeId: `s=Park.${name}` });
  const add = (signal, dataType, value, { declared = dataType, status = StatusCodes.Good, write = false } = {}) => {
    const accessLevel = write ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const node = namespace.addVariable({
      componentOf: turbine,
      browseName: signal,
      nodeId: `s=Park.${name}.${signal}`,
      dataType: declared,
      accessLevel,
      userAccessLevel: accessLevel,
    });
    node.setValueFromSource({ dataType, value }, status, new Date("2020-01-01T00:00:00Z"));
    return node;
  };
  add("P", DataType.Float, 2100.5);
  add("Wind", DataType.Double, 12.5);
  add("Yaw", DataType.Float, 270, { status: StatusCodes.UncertainLastUsableValue });
  add("Bats", DataType.Boolean, false);
  const mode = add("Mode", DataType.Int16, 0);
  const command = add("SetMode", types.command, 0, { declared: types.declared, write: true });
  command.on("value_changed", (written) => mode.setValueFromSource({ dataType: DataType.Int16, value: written.value.value }));
  add("Alive", types.heartbeat, types.heartbeat === DataType.Boolean ? false : 0, { write: true });
}

async function main() {
  const manager = (rootFolder) => new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: false });
  const server = new ua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: manager(folder),
    userCertificateManager: manager(path.join(folder, "users")),
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map((name) => ua.SecurityPolicy[name]),
    userManager: { isValidUser: (user, password) => user === "scada" && password === "s3cret!" },
    serverCapabilities: { operationLimits: { maxNodesPerRead: 5 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace("urn:example:park");
  const park = namespace.addFolder(space.rootFolder.objects, { browseName: "Park", nodeId: "s=Park" });
  addTurbine(namespace, park, "T1", { command: DataType.Byte, heartbeat: DataType.Boolean });
  addTurbine(namespace, park, "T2", { command: DataType.Float, declared: "Number", heartbeat: DataType.SByte });
  await server.start();
}

main();
