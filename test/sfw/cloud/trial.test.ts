// The cloud's part in the self-test, and what AWS does with a job afterwards.
import { sign } from "node:crypto";
import { describe, expect, it } from "vitest";
import { generateKey } from "../../../tools/image/keys.js";
import { boardNamed, diskWith, FAILING, makeImage } from "../../support/rig.js";
import { SIGNER, scene, UPDATE, UPDATED } from "./support.js";

const TRIED = UPDATED.slice(0, 3);
const REVERTED = [...TRIED, "boot 1.0.0+0 revert"];
const AWS = { vendor: "aws", protocol: "mqtt" };

/** Options of a run in which the link is down during the first `count` trials. `lengths` gets how long each took. */
function outages(count, lengths = []) {
  let [link, clock, startedAt] = [];
  let left = count;
  return {
    prepare(network, mock) {
      [link, clock] = [network, mock.clock];
    },
    onEvent({ event, type, text }) {
      if (text?.startsWith("Fatal")) lengths.push(clock.time - startedAt);
      if (event !== "boot") return;
      link.isLinkUp = type !== "test" || left-- <= 0;
      startedAt = clock.time;
    },
  };
}

describe.each(["aws", "aliyun"])("an image from %s", (vendor) => {
  const way = { vendor, protocol: "mqtt" };
  const imageOf = (options) => makeImage("1.1", { application: { selfTest: () => true, ...options } });

  it.each(["evkmimxrt1060", "evkmimxrt1020"])(
    "that cannot reach it is reverted after five minutes on %s, reported, and may be sent again",
    (name) => {
      const { cloud, run, offer } = scene({ ...way, board: boardNamed(name) });
      const lengths = [];
      expect(run({ boots: 3, ...outages(1, lengths) }).story).toEqual([...REVERTED, "rejected"]);
      expect(Math.round(lengths[0] / 1000)).toBe(300);
      expect(cloud.events.at(-1)).toMatchObject({
        status: "FAILED",
        detail: expect.stringContaining("the cloud was not reached in time"),
      });
      const sent = cloud.sent;
      offer(UPDATE);
      expect([run().story, cloud.outcomes, cloud.sent]).toEqual([UPDATED, ["FAILED", "SUCCEEDED"], sent]);
    },
  );

  it("is confirmed if the network comes back within the limit", () => {
    const { cloud, run } = scene(way);
    const { prepare, onEvent } = outages(1);
    const { story } = run({
      onEvent,
      prepare(network, mock) {
        prepare(network, mock);
        mock.clock.after(200_000, () => (network.isLinkUp = true));
      },
    });
    expect([story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
  });

  it("has the limit that its application sets", () => {
    const lengths = [];
    scene({ ...way, file: imageOf({ selfTestLimitMs: 7000 }) }).run(outages(1, lengths));
    expect(Math.round(lengths[0] / 1000)).toBe(7);
  });

  it("needs no cloud if its application says so", () => {
    const { run } = scene({ ...way, file: imageOf({ selfTestNeedsCloud: false }) });
    expect(run(outages(1)).story).toEqual(UPDATED);
  });

  it("is tried four times at most", () => {
    const { cloud, run, offer } = scene({ ...way, file: null });
    const trials = [1, 2, 3, 4, 5].map(() => {
      offer(UPDATE);
      return run({ boots: 3, ...outages(1) }).story.filter((step) => step.endsWith("test")).length;
    });
    expect([trials, cloud.outcomes]).toEqual([[1, 1, 1, 1, 0], Array(5).fill("FAILED")]);
  });

  it("is reverted if it was built without that cloud", () => {
    const { rig, run } = scene(way);
    run({ boots: 1 });
    const { story, lines } = rig.run({ boots: 2 });
    expect(story).toEqual(REVERTED.slice(2));
    expect(lines).toContain("Fatal: it was built without the cloud that sent it");
  });
});

it("confirms an image from a disk with no cloud in reach", () => {
  const { rig, run } = scene({ ...AWS, file: null });
  rig.run({ disk: diskWith(UPDATE) });
  expect(run({ boots: 1, ...outages(1) }).story).toEqual(UPDATED.slice(2));
});

describe("an AWS job", () => {
  it("that is cancelled by force after staging is reverted, and its image may be sent again", () => {
    const { cloud, run, offer } = scene(AWS);
    const { story, lines } = run({ boots: 3, onEvent: ({ event }) => event === "staged" && cloud.service.cancel() });
    expect([story, cloud.outcomes]).toEqual([REVERTED, ["CANCELED"]]);
    expect(lines).toContain("Fatal: its job was cancelled, or has timed out");
    offer(UPDATE);
    expect(run().story).toEqual(UPDATED);
  });

  it("that AWS retries is a new execution, and no error", () => {
    const { cloud, run } = scene(AWS);
    cloud.service.retries = 1;
    const { story, lines } = run({ boots: 4, ...outages(1) });
    expect([story.slice(-2), cloud.outcomes]).toEqual([UPDATED.slice(2), ["FAILED", "SUCCEEDED"]]);
    expect(lines.filter((line) => line.startsWith("AWS: broker.test"))).toEqual([]);
  });

  it("whose image fails its self-test is answered at each retry, with no second trial", () => {
    const { cloud, run } = scene({ ...AWS, file: makeImage("1.1", { application: FAILING }) });
    cloud.service.retries = 2;
    expect(run({ boots: 3 }).story).toEqual([...REVERTED, "rejected", "rejected", "rejected"]);
    expect(cloud.outcomes).toEqual(["FAILED", "FAILED", "FAILED"]);
  });

  it("may have line breaks in its signature", () => {
    const signature = `${sign("sha256", UPDATE, SIGNER).toString("base64").replace(/.{64}/, "$&\r\n")}\n`;
    expect(scene({ ...AWS, release: { signature } }).run().story).toEqual(UPDATED);
  });

  it.each([
    ["two bare numbers", () => sign("sha256", UPDATE, { key: SIGNER, dsaEncoding: "ieee-p1363" })],
    ["RSA", () => sign("sha256", UPDATE, generateKey("rsa-2048"))],
    ["hexadecimal", () => Buffer.from(sign("sha256", UPDATE, SIGNER).toString("hex"))],
  ])("with a signature of %s is REJECTED, which AWS never retries, before a byte is fetched", (_, make) => {
    const { cloud, run } = scene({ ...AWS, release: { signature: make().toString("base64") } });
    cloud.service.retries = 2;
    expect(run({ boots: 1 }).reasons).toEqual([expect.stringContaining("not a P-256 signature in DER")]);
    expect([cloud.outcomes, cloud.sent]).toEqual([["REJECTED"], 0]);
  });

  it("comes by port 443 too, where the broker demands ALPN", () => {
    expect(scene(AWS).run({ access: { port: 443 } }).story).toEqual(UPDATED);
  });
});
