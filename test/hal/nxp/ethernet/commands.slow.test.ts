// The network as a user meets it: build, the mcconfig door, cloud and sim.
import { once } from "node:events";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { openCloudFolder, writeSettings } from "../../../../tools/cloud/folder.js";
import { startLocalCloud } from "../../../../tools/cloud/server.js";
import { loadCloudAccess } from "../../../../tools/cloud/settings.js";
import { firmwareKey } from "../../../support/arm-firmware.js";
import { scratchFolder, startXsboot, xsboot } from "../../../support/cli.js";
import { describeWith } from "../../../support/needs.js";
import { ONLINE } from "./support.js";

const BOARD = "evkmimxrt1060";
/** On this board the LED's pad also resets the PHY. */
const BLINKING = `const { Digital } = device.io;
  const led = new Digital({ pin: device.pin.led, mode: Digital.Output });
  setInterval(() => { led.write(1); led.write(0); }, 200);`;

describeWith(ONLINE, "the commands", () => {
  const cwd = scratchFolder();
  const at = (name) => join(cwd, name);
  let [identity, device] = [];
  beforeAll(async () => {
    identity = await openCloudFolder(at("cloud"));
    device = ["--board", BOARD, "--key", (await firmwareKey()).keyPath];
  });

  async function listen(server, greet) {
    const serve = (socket) => {
      socket.on("error", () => {}).write(`${greet(socket)}: `);
      socket.on("data", (data) => socket.end(data));
    };
    await once(
      server.on(server.addContext ? "secureConnection" : "connection", serve).listen(0, "127.0.0.1"),
      "listening",
    );
    onTestFinished(() => void server.close());
    return server.address().port;
  }

  it("put one device's secrets in factory.bin alone, by either door, and that device signs in", async () => {
    const cloud = await startLocalCloud({ vendor: "aws", identity, report() {} });
    onTestFinished(cloud.close);
    const path = writeSettings(at("cloud"), "aws", identity, cloud.port);
    const settings = JSON.parse(readFileSync(path, "utf8"));
    const config = { format: 1, board: BOARD, signature: { key: device[3] }, sources: ["aws"] };
    writeFileSync(
      at("cloud/xsboot.config.json"),
      JSON.stringify({ ...config, cloud: { ...settings, ca: [settings.ca] } }),
    );
    mkdirSync(at("tmp"));
    writeFileSync(at("tmp/main.js"), BLINKING);
    writeFileSync(at("tmp/manifest_flat.json"), JSON.stringify({ modules: { "*": [at("tmp/main")] } }));
    const flags = [
      "--target",
      "arm",
      "--sources",
      "none",
      "--app",
      "tmp/manifest_flat.json",
      "--cloud",
      path,
      "-o",
      "out",
    ];
    expect(xsboot(["build", ...device, ...flags], { cwd })).toMatchObject({ status: 0 });

    const env = { ...process.env, XSBOOT_MAIN_DIR: at("cloud"), XSBOOT_BIN_DIR: at("bin"), XSBOOT_TMP_DIR: at("tmp") };
    const door = startXsboot(["mcconfig", "emulate", "--config", "none"], { env });
    await door.until("resets the PHY");
    await door.until("AWS: waiting for a job");
    expect(readFileSync(at("bin/sfw.bin")).equals(readFileSync(at("out/sfw.bin")))).toBe(true);

    const secret = Buffer.from((await loadCloudAccess(path)).key, "base64");
    const holds = (name) => readFileSync(at(`out/${name}`)).includes(secret);
    expect(["factory.bin", "newapp.bin", "sfw.elf"].map(holds)).toEqual([true, false, false]);
    expect(["factory.bin", "factory.hex"].map((name) => statSync(at(`out/${name}`)).mode & 0o077)).toEqual([0, 0]);
  });

  it.each(["sim", "arm"])("run an application's TCP and TLS sockets and its Date, built for %s", async (target) => {
    const { server, authority, device: thing } = identity;
    const options = {
      cert: server.certificate,
      key: server.key,
      ca: authority,
      requestCert: true,
      ALPNProtocols: ["echo"],
    };
    const plain = await listen(createServer(), () => "plain");
    const secure = await listen(
      createTlsServer(options),
      (socket) => `${socket.servername} ${socket.alpnProtocol} ${socket.authorized}`,
    );
    const der = (pem) => `Uint8Array.from([${[...Buffer.from(pem.replace(/-----.*/g, ""), "base64")]}])`;
    writeFileSync(
      at("sockets.ts"),
      `import TCP from "embedded:io/socket/tcp";
       import TLS from "embedded:io/socket/tcp/tls";
       const talk = (Socket, options) => new Promise((resolve) => {
         let [heard, isSent] = ["", false];
         new Socket({ ...options,
           onWritable() { if (!isSent) this.write(new TextEncoder().encode("hello")); isSent = true; },
           onReadable() { heard += new TextDecoder().decode(this.read()); },
           onError: (error) => resolve(heard || error.message),
         });
       });
       const tls = { host: "localhost", applicationLayerProtocol: "echo", ca: ${der(authority)},
         clientCertificate: ${der(thing.certificate)}, clientKey: ${der(thing.key)} };
       console.log("1", await talk(TCP, { address: "localhost", port: ${plain} }));
       console.log("2", await talk(TLS, { port: ${secure}, tls }));
       console.log("3", await talk(TLS, { port: ${secure}, tls: { ...tls, ca: Uint8Array.of(0x30, 0) } }));
       console.log("4", Date.now());`,
    );
    const flags = ["--target", target, "--sources", "none", "--app", "sockets.ts", "-o", target];
    expect(xsboot(["build", ...device, ...flags], { cwd })).toMatchObject({ status: 0 });
    const cpu = target === "arm" ? ["--cpu"] : [];
    const { until } = startXsboot(
      ["sim", ...device, ...cpu, "--network", "--wait", "600", "--from", `${target}/factory.bin`],
      { cwd },
    );
    await until("Current image version");
    expect(await until(": hello")).toBe("1 plain: hello");
    expect(await until("2 ")).toBe("2 localhost echo true: hello");
    expect(await until("3 ")).toContain("a certificate or a key is damaged");
    // The board's own time is virtual, and has run on since the server's answer.
    expect(Math.abs(Number((await until("4 ")).slice(2)) - Date.now())).toBeLessThan(600_000);
  });

  it("refuse sockets on a board without Ethernet", () => {
    writeFileSync(at("socket.ts"), 'import TCP from "embedded:io/socket/tcp"; new TCP({});');
    const flags = ["--board", "evkmimxrt600", "--target", "arm", "--app", "socket.ts", "-o", "none"];
    expect(xsboot(["build", ...device, ...flags], { cwd }).stderr).toContain("evkmimxrt600 has no Ethernet");
  });
});
