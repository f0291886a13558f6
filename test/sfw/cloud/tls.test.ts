// The simulator over real sockets and TLS, on loopback.
import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { openCloudFolder, writeSettings } from "../../../tools/cloud/folder.js";
import { createIdentity } from "../../../tools/cloud/identity.js";
import { releaseOf } from "../../../tools/cloud/release.js";
import { startLocalCloud, startService } from "../../../tools/cloud/server.js";
import { scratchFolder, startXsboot, xsboot } from "../../support/cli.js";
import { describeWith, runTool, tool, toolPath } from "../../support/needs.js";
import { WAYS } from "./support.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const BOARD = "--board evkmimxrt1060 --key key.pem";
let identity;

beforeAll(async () => {
  identity = await openCloudFolder(at("cloud"));
  for (const line of [
    "keygen -k key.pem -t ecdsa-p256",
    `build ${BOARD} --target sim -o old`,
    `build ${BOARD} --target sim -v 1.1 -o new`,
  ]) {
    expect(xsboot(line.split(" "), { cwd }).stderr).toBe("");
  }
});

function device(settings) {
  copyFileSync(at("old/factory.bin"), at("flash.bin"));
  return startXsboot([...`sim ${BOARD} --flash flash.bin --boots 2 --json --cloud`.split(" "), settings], { cwd });
}

const DEMOS = BOARDS.filter(({ hasEthernet }) => hasEthernet).flatMap(({ name }) => [
  ["aws", name],
  ["aliyun", name],
]);

it.each(DEMOS)("demo %s on %s", async (vendor, board) => {
  expect(DEMOS).toHaveLength(10);
  expect(await startXsboot(["demo", vendor, "--board", board]).until("Every step")).toContain("went as described");
});

it("updates from `xsboot cloud`, with the settings that it prints", async () => {
  const cloud = startXsboot("cloud aws --image new/newapp.bin --dir cloud --once --json".split(" "), { cwd });
  await device(JSON.parse(await cloud.until("listening")).settings).until("confirmed");
  expect(await cloud.until("SUCCEEDED")).toContain("1.1.0");
});

it.each([
  [
    "another authority",
    /certificate is not trusted/,
    async () => ({ ...identity, server: (await createIdentity()).server }),
  ],
  ["another host", /certificate is for another host/, async () => ({ ...identity, server: identity.device })],
])("refuses a broker with the certificate of %s", async (_, cause, impostor) => {
  const cloud = await startLocalCloud({ vendor: "aliyun", identity: await impostor(), report() {} });
  onTestFinished(cloud.close);
  expect(await device(writeSettings(at("cloud"), "aliyun", identity, cloud.port)).until("localhost:")).toMatch(cause);
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** For AWS it demands a certificate, and for Aliyun a password that is worked out here. */
async function startMosquitto(vendor) {
  const { productKey, deviceName, deviceSecret, server, authority, device: client } = identity;
  const signed = `clientId${productKey}.${deviceName}deviceName${deviceName}productKey${productKey}timestamp2524608000000`;
  const password = createHmac("sha256", deviceSecret).update(signed).digest("hex").toUpperCase();
  const username = `${deviceName}&${productKey}`;
  runTool("mosquitto_passwd", ["-c", "-b", at("passwords"), username, password]);
  writeFileSync(at("server.crt"), server.certificate);
  writeFileSync(at("server.key"), server.key);
  const port = await freePort();
  const settings = [
    ...[`user ${userInfo().username}`, `listener ${port} 127.0.0.1`, "set_tcp_nodelay true"],
    ...[`cafile ${at("cloud/ca.pem")}`, `certfile ${at("server.crt")}`, `keyfile ${at("server.key")}`],
    ...(vendor === "aws"
      ? ["require_certificate true", "use_identity_as_username true"]
      : [`password_file ${at("passwords")}`]),
  ];
  writeFileSync(at("mosquitto.conf"), `${settings.join("\n")}\n`);
  const broker = spawn(toolPath("mosquitto"), ["-c", at("mosquitto.conf")], { stdio: "ignore" });
  onTestFinished(() => void broker.kill());
  const login = { username, password, ca: authority, cert: client.certificate, key: client.key, reconnectPeriod: 0 };
  const backEnd = await vi.waitFor(() => connectAsync(`mqtts://127.0.0.1:${port}`, login, false), {
    timeout: 20_000,
    interval: 200,
  });
  onTestFinished(() => backEnd.endAsync(true));
  return { port, backEnd };
}

describeWith(["mosquitto", "mosquitto_passwd"].map(tool), "through Mosquitto, with TLS", () => {
  it.each(WAYS)(
    "$vendor updates the device by $protocol, with a fifth of the blocks lost",
    async ({ vendor, protocol }) => {
      const { port, backEnd } = await startMosquitto(vendor);
      const statuses = [];
      const options = { vendor, identity, loss: 0.2, report: ({ status }) => statuses.push(status) };
      const { service, close } = await startService(options, (topic, payload, qos) =>
        backEnd.publish(topic, Buffer.from(payload), { qos }),
      );
      onTestFinished(close);
      await backEnd
        .on("message", (topic, payload) => service.receive(topic, payload))
        .subscribeAsync([...service.topics], { qos: 1 });
      service.offer(releaseOf(readFileSync(at("new/newapp.bin")), identity.signer.key, { protocol }));
      const { until } = device(writeSettings(at("cloud"), vendor, identity, port));
      expect(await until('"type":"test"')).toContain("1.1.0");
      await until('"end"');
      expect(statuses.at(-1)).toBe("SUCCEEDED");
    },
  );
});
