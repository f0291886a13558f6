// The RT1020, which has the least RAM, on bad networks and against bad servers. Its application holds 32 KiB.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { ALL_MODES } from "../../../../emulator/models/ethernet/cable.js";
import { seededRandom } from "../../../../hal/mock/random.js";
import { createIdentity } from "../../../../tools/cloud/identity.js";
import { callServers, GATEWAY, onlineDevice, startCloud, usualIdentity } from "../../../support/arm-cloud.js";
import { scratchFolder } from "../../../support/cli.js";
import { describeWith, runTool, tool } from "../../../support/needs.js";
import { makeImage, randomBytes } from "../../../support/rig.js";
import { ballastFirmware, cableWith, ONLINE } from "./support.js";

const STAGED = ["boot 1.0.0+0 none", "staged 1.1.0+0"];
const ENDED = /staged|rejected|Fatal/;
/** Connected, or not. */
const TRIED = /localhost:\d+|Fatal/;
const YEAR_MS = 365 * 86_400_000;
const HALF_10 = 0x20;

const isData = (frame) => frame?.length > 1000;

describeWith([...ONLINE, tool("openssl")], "evkmimxrt1020", () => {
  let [firmware, file] = [];
  beforeAll(async () => {
    firmware = await ballastFirmware("evkmimxrt1020");
    file = makeImage("1.1", { key: firmware.key, size: 50_000 });
  });

  /** Aliyun's handshake is the cheaper one. */
  async function scene({ vendor = "aliyun", protocol, identity, ciphers, access } = {}) {
    const cloud = await startCloud(vendor, identity, ciphers);
    onTestFinished(cloud.close);
    if (protocol) cloud.offer(file, protocol);
    return onlineDevice(firmware, { ...cloud.access, ...access });
  }

  function expectStaged(device, { story, log }) {
    expect(story, log).toEqual(STAGED);
    expect(device.rig.holds(2, file)).toBe(true);
  }

  it("downloads through lost, doubled, reordered, damaged and oversized frames", async () => {
    const device = await scene({ vendor: "aws", protocol: "mqtt" });
    const random = seededRandom(3);
    const counts = [0, 0, 0, 0, 0, 0];
    const mishaps = (next) => [
      () => [],
      (frame) => [frame, frame],
      (frame) => [next(), frame],
      (frame) => [Buffer.concat([frame, Buffer.alloc(9000)], 1519 + Math.floor(random() * 7000)), frame],
      (frame) => [frame.subarray(0, 14 + random() * 40), frame],
      (frame) => [Buffer.concat([frame.subarray(0, 34), randomBytes(frame.length - 34, counts[0])]), frame],
    ];
    const wire = cableWith((router) => {
      const queue = [];
      let count = 0;
      return {
        send(frame) {
          for (let copies = [0, 2][Math.floor(random() * 15)] ?? 1; copies > 0; copies--) router.send(frame);
        },
        receive() {
          const frame = queue.length === 0 && router.receive();
          const kind = frame ? count++ % 11 : -1;
          const mishap = mishaps(() => router.receive())[kind];
          if (mishap) counts[kind]++;
          if (frame) queue.push(...(mishap?.(frame) ?? [frame]).filter(Boolean));
          return queue.shift();
        },
      };
    });
    expectStaged(device, device.run({ wire, until: ENDED }));
    expect(Math.min(...counts)).toBeGreaterThan(4);
  });

  it("goes on from the same byte after its cable is moved to a slow port with another lease", async () => {
    const device = await scene({ protocol: "mqtt" });
    let isMoved = false;
    function onIdle(router) {
      if (isMoved) router.restart(40);
      isMoved = false;
    }
    const wire = cableWith((router, { clock }) => {
      let [modes, frames] = [0, 0];
      clock.after(10_000, () => (modes = ALL_MODES));
      return {
        modes: () => modes,
        receive() {
          const frame = router.receive();
          if (!isData(frame) || ++frames !== 20) return frame;
          modes = 0;
          isMoved = true;
          clock.after(4000, () => (modes = HALF_10));
        },
      };
    });
    const run = device.run({ wire, onIdle, until: ENDED, leapMs: 1000 });
    expectStaged(device, run);
    expect(run.log).toMatch(
      /100 Mbit.*10\.0\.2\.15.*from byte 0.*no link.*10 Mbit\/s, half.*address 10\.0\.2\.40.*from byte [1-9]/s,
    );
  });

  it("leaves a file store that stalls in mid-download, and connects anew", async () => {
    const device = await scene({ protocol: "https" });
    const wire = cableWith((router) => {
      let [frames, stalled] = [0, undefined];
      return {
        receive() {
          const frame = router.receive();
          if (!frame) return undefined;
          const port = Buffer.from(frame).readUInt16BE(36);
          if (isData(frame) && ++frames === 20) stalled = port;
          return port === stalled ? undefined : frame;
        },
      };
    });
    const run = device.run({ wire, until: ENDED, leapMs: 1000 });
    expectStaged(device, run);
    expect(run.log).toContain("cannot fetch the file from localhost: the server did not answer in time");
  });

  it("resumes after a power cut in mid-download", async () => {
    const device = await scene({ protocol: "mqtt" });
    expect(device.run({ cut: { operation: 150, seed: 1 } }).story).not.toContain(STAGED[1]);
    const run = device.run({ until: ENDED });
    expectStaged(device, run);
    expect(run.log).toContain("from byte 32768");
  });

  it("works with a fixed address, and then asks for no lease", async () => {
    const network = { address: "10.0.2.77", netmask: "255.255.255.0", ntp: "" };
    const device = await scene({ access: { host: GATEWAY, network }, ciphers: "AES128-GCM-SHA256" });
    const protocols = new Set();
    const wire = cableWith((router) => ({
      send(frame) {
        if (frame[13] === 0) protocols.add(frame[23]);
        router.send(frame);
      },
    }));
    expect(device.run({ wire, until: /2\.2:\d+/ }).log).toMatch(/address 10\.0\.2\.77.*connected to/s);
    expect([...protocols]).toEqual([6]);
  });

  describe("names what is wrong with", () => {
    it.each([
      ["another authority", "is not trusted", async () => ({ identity: { server: (await createIdentity()).server } })],
      ["another host", "is for another host", async () => ({ identity: { server: (await usualIdentity()).device } })],
      ["an expired certificate", "has expired", () => ({ date: () => Date.now() + 11 * YEAR_MS })],
      ["a certificate of the future", "is not valid yet", () => ({ date: () => Date.now() - YEAR_MS })],
      [
        "a silent server",
        "did not answer in time",
        () => ({ access: { port: callServers("startSilent") }, leapMs: 1000 }),
      ],
    ])("%s", async (_, cause, make) => {
      const options = await make();
      const { lines } = (await scene(options)).run({ ...options, until: TRIED });
      expect(lines.at(-1)).toContain(cause);
    });
  });

  it("does not check dates while no time server answers", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 11 * YEAR_MS });
    const identity = await createIdentity().finally(vi.useRealTimers);
    const device = await scene({ identity, ciphers: "AES128-GCM-SHA256" });
    expect(device.run({ date: () => undefined, until: TRIED, leapMs: 1000 }).lines.at(-1)).toContain("connected to");
  });

  describe("with OpenSSL's certificates", () => {
    const cwd = scratchFolder();
    const read = (name) => readFileSync(join(cwd, name), "utf8");

    /** `more` are its extensions. */
    function issue(name, key, issuer, ...more) {
      const newKey = key.startsWith("rsa") ? [key] : ["ec", "-pkeyopt", `ec_paramgen_curve:${key}`];
      const by = issuer ? ["-CA", `${issuer}.crt`, "-CAkey", `${issuer}.key`] : [];
      const files = ["-keyout", `${name}.key`, "-out", `${name}.crt`, "-subj", `/O=xsboot tests/CN=${name}`];
      const extensions = more.flatMap((extension) => ["-addext", extension]);
      runTool("openssl", ["req", "-x509", "-nodes", "-newkey", ...newKey, ...by, ...files, ...extensions], { cwd });
      return { certificate: read(`${name}.crt`), key: read(`${name}.key`) };
    }

    const LEAF = ["basicConstraints=CA:FALSE", "subjectAltName=DNS:localhost"];

    it("has ECDSA on both sides", async () => {
      const { certificate: authority } = issue("root", "P-384");
      const identity = {
        authority,
        server: issue("broker", "P-256", "root", ...LEAF),
        device: issue("thing", "P-256", "root"),
      };
      const { lines } = (await scene({ vendor: "aws", identity })).run({
        until: TRIED,
        date: () => Date.now() + 60_000,
      });
      expect(lines.at(-1)).toContain("connected to");
    });

    it("fits two connections, three roots and a chain of four, as large as a public cloud's", async () => {
      const roots = ["spare", "other", "top"].map((name) => issue(name, "rsa:2048").certificate);
      const filler = (length) => `nsComment=${"x".repeat(length)}`;
      const chain = [
        issue("cross", "rsa:2048", "top", filler(300)),
        issue("middle", "rsa:2048", "cross", filler(300)),
        issue("leaf", "rsa:2048", "middle", ...LEAF, filler(1200)),
      ].reverse();
      const server = {
        key: chain[0].key,
        certificate: chain.map(({ certificate }) => certificate).join("") + roots[2],
      };
      const identity = { authority: roots.join(""), server, device: issue("rsa-thing", "rsa:2048", "top") };
      const device = await scene({ vendor: "aws", protocol: "https", identity });
      expectStaged(
        device,
        device.run({ until: /staged|rejected|Fatal|cannot fetch/, date: () => Date.now() + 60_000 }),
      );
    });
  });
});
