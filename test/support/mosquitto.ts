// A vendor's service behind Mosquitto, on loopback, for as long as a test lasts.
import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { onTestFinished, vi } from "vitest";
import { startService } from "../../tools/cloud/server.js";
import { runTool, tool, toolPath } from "./needs.js";

export const MOSQUITTO = ["mosquitto", "mosquitto_passwd"].map(tool);

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** For AWS it demands a certificate, and for Aliyun a password that is worked out here. */
async function startMosquitto(vendor, identity) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-mosquitto-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const at = (name) => join(folder, name);
  const { productKey, deviceName, deviceSecret, server, authority, device: client } = identity;
  const signed = `clientId${productKey}.${deviceName}deviceName${deviceName}productKey${productKey}timestamp2524608000000`;
  const password = createHmac("sha256", deviceSecret).update(signed).digest("hex").toUpperCase();
  const username = `${deviceName}&${productKey}`;
  runTool("mosquitto_passwd", ["-c", "-b", at("passwords"), username, password]);
  writeFileSync(at("ca.pem"), authority);
  writeFileSync(at("server.crt"), server.certificate);
  writeFileSync(at("server.key"), server.key);
  const port = await freePort();
  const settings = [
    ...[`user ${userInfo().username}`, `listener ${port} 127.0.0.1`, "set_tcp_nodelay true"],
    ...[`cafile ${at("ca.pem")}`, `certfile ${at("server.crt")}`, `keyfile ${at("server.key")}`],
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

/** `options` are those of `startService`. `statuses` gets what the vendor's console would show. */
export async function serveThroughMosquitto(options) {
  const { port, backEnd } = await startMosquitto(options.vendor, options.identity);
  const statuses = [];
  const { service, close } = await startService(
    { ...options, report: ({ status }) => statuses.push(status) },
    (topic, payload, qos) => backEnd.publish(topic, Buffer.from(payload), { qos }),
  );
  onTestFinished(close);
  await backEnd
    .on("message", (topic, payload) => service.receive(topic, payload))
    .subscribeAsync([...service.topics], { qos: 1 });
  return { port, service, statuses };
}
