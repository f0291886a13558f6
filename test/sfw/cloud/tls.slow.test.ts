// The simulator over real sockets and TLS, on loopback.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { openCloudFolder, writeSettings } from "../../../tools/cloud/folder.js";
import { createIdentity } from "../../../tools/cloud/identity.js";
import { releaseOf } from "../../../tools/cloud/release.js";
import { startLocalCloud } from "../../../tools/cloud/server.js";
import { scratchFolder, startXsboot, xsboot } from "../../support/cli.js";
import { MOSQUITTO, serveThroughMosquitto } from "../../support/mosquitto.js";
import { describeWith } from "../../support/needs.js";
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

describeWith(MOSQUITTO, "through Mosquitto, with TLS", () => {
  it.each(WAYS)(
    "$vendor updates the device by $protocol, with a fifth of the blocks lost",
    async ({ vendor, protocol }) => {
      const { port, service, statuses } = await serveThroughMosquitto({ vendor, identity, loss: 0.2 });
      service.offer(releaseOf(readFileSync(at("new/newapp.bin")), identity.signer.key, { protocol }));
      const { until } = device(writeSettings(at("cloud"), vendor, identity, port));
      expect(await until('"type":"test"')).toContain("1.1.0");
      await until('"end"');
      expect(statuses.at(-1)).toBe("SUCCEEDED");
    },
  );
});
