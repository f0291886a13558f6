import { describe, expect, it } from "vitest";
import { generateKey } from "../../../tools/image/keys.js";
import { boardNamed, FAILING, makeImage, PASSING } from "../../support/rig.js";
import { scene, UPDATE, UPDATED, WAYS } from "./support.js";

const SWAP_BOARD = boardNamed("evkmimxrt1020");

describe.each(WAYS)("$vendor by $protocol", (way) => {
  it.each(["evkmimxrt1020", "evkbmimxrt1050", "evkmimxrt1060"])(
    "updates %s, and reports success only after the confirm",
    (name) => {
      const { cloud, run } = scene({ ...way, board: boardNamed(name) });
      const { story, lines } = run({
        onEvent: ({ event }) => event === "confirmed" && expect(cloud.outcomes).toEqual([]),
      });
      expect([story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
      expect(lines.join()).not.toMatch(/presigned-secret|c2VjcmV0|BwgJ/);
    },
  );

  it("takes an offer that comes while it waits", () => {
    const { cloud, run, offer } = scene({ ...way, file: null });
    const prepare = (_, mock) => mock.clock.after(100_000, () => offer(UPDATE));
    expect([run({ prepare, waitMs: 120_000 }).story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
  });

  it.each([undefined, SWAP_BOARD])("reports a revert with its reason, and does not try again", (board) => {
    const { cloud, run } = scene({ ...way, board, file: makeImage("1.1", { application: FAILING }) });
    expect(run({ boots: 4 }).story.slice(2)).toEqual([
      "boot 1.1.0+0 test",
      "boot 1.0.0+0 revert",
      "rejected",
      "boot 1.0.0+0 none",
    ]);
    expect(cloud.events.at(-1)).toMatchObject({
      status: "FAILED",
      detail: expect.stringContaining("the self-test failed"),
    });
  });

  it.each([
    ["is not newer", { file: makeImage("0.9") }],
    ["another key", { file: makeImage("1.1", { key: generateKey("ecdsa-p256") }) }],
    ["too large", { file: makeImage("1.1", { payload: new Uint8Array(0x100000) }) }],
    ["without --pad", { file: Buffer.concat([UPDATE, Buffer.alloc(99, 0xff)]) }],
    [
      way.vendor === "aws" ? "code signature" : "digest",
      { release: { signature: "MAYCAQECAQE=", digest: "0".repeat(32) } },
    ],
  ])("refuses a file, and says so: %s", (cause, options) => {
    const { cloud, run } = scene({ ...way, ...options });
    const { story, reasons } = run({ boots: 1 });
    expect([story, reasons]).toEqual([["boot 1.0.0+0 none", "rejected"], [expect.stringContaining(cause)]]);
    expect(cloud.events.at(-1)).toMatchObject({
      status: expect.stringMatching(/FAILED|REJECTED/),
      detail: expect.stringContaining(cause),
    });
  });

  it.each(["reset", "close", "silence"])("completes with the connection broken at each segment in turn: %s", (kind) => {
    const { segments } = scene(way).run().network;
    expect(segments).toBeGreaterThan(40);
    for (let at = 1; at <= segments; at++) {
      const { cloud, run } = scene(way);
      const { story } = run({
        prepare: (network) => (network.breakAt = (segment) => (segment === at ? kind : undefined)),
        waitMs: 200_000,
      });
      expect([story, cloud.outcomes], `segment ${at}`).toEqual([UPDATED, ["SUCCEEDED"]]);
    }
  });

  it.each([1, 2, 3])(
    "completes with a fifth of the blocks lost, on a slow line that keeps breaking (seed %d)",
    (seed) => {
      const { cloud, run } = scene(way);
      cloud.blockLoss = 0.2;
      const { story } = run({ conditions: { seed, delayMs: 300, loss: 0.2, disconnects: 0.02 }, waitMs: 200_000 });
      expect([story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
    },
  );

  it.each([undefined, SWAP_BOARD])(
    "after a power cut anywhere, resumes, and never reports a good update as failed",
    (board) => {
      const file = makeImage("1.1", { application: PASSING, size: 14_000 });
      const { operations } = scene({ ...way, board, file }).run().flash;
      for (
        let operation = 1;
        operation <= operations;
        operation += operation < 75 || operation > operations - 12 ? 1 : 7
      ) {
        const { cloud, run } = scene({ ...way, board, file });
        const before = run({ prepare: (_, mock) => (mock.flash.powerCut = { operation, seed: operation }) }).story;
        const last = run({ boots: 3 }).story.findLast((step) => step.startsWith("boot"));
        const outcome = last.startsWith("boot 1.1") ? "SUCCEEDED" : "FAILED";
        // Only a trial that the cut ended is reverted.
        expect(outcome === "SUCCEEDED" || !before.includes("confirmed"), `cut ${operation}`).toBe(true);
        expect(outcome === "SUCCEEDED" || before.includes("staged 1.1.0+0"), `cut ${operation}`).toBe(true);
        expect(cloud.outcomes, `cut ${operation}`).toEqual([outcome]);
      }
    },
  );

  it("reports success at the next boot if the network went between the confirm and the report", () => {
    const { cloud, run } = scene(way);
    let link;
    run({
      prepare: (network) => (link = network),
      onEvent({ event }) {
        if (event === "confirmed") link.isLinkUp = false;
      },
    });
    expect(cloud.outcomes).toEqual([]);
    expect([run({ boots: 1 }).story, cloud.outcomes]).toEqual([["boot 1.1.0+0 none"], ["SUCCEEDED"]]);
  });

  it("fetches again at most 16 KiB and a window after a power cut", () => {
    const file = makeImage("1.1", { application: PASSING, size: 200_000 });
    const { cloud, run } = scene({ ...way, file });
    run({ prepare: (_, mock) => (mock.flash.powerCut = { operation: 600, seed: 1 }) });
    expect(run().story).toEqual(UPDATED);
    // The blocks' own framing is counted too.
    expect(cloud.sent).toBeLessThan(1.03 * file.length + (16 + (way.protocol === "https" ? 128 : 32)) * 1024);
  });

  it.each([
    ["not trusted", { authorities: ["AAAA"] }],
    ["refused", way.vendor === "aws" ? { certificate: "AAAA" } : { deviceSecret: "wrong" }],
  ])("backs off, and names the cause, when it is %s", (cause, access) => {
    const { lines, story } = scene(way).run({ boots: 1, access, waitMs: 600_000 });
    const attempts = lines.filter((line) => line.includes(cause)).length;
    expect([story, attempts > 6 && attempts < 16]).toEqual([["boot 1.0.0+0 none"], true]);
  });
});

it("takes Aliyun's SHA-256 digest", () => {
  expect(scene({ vendor: "aliyun", protocol: "https", digest: "sha256" }).run().story).toEqual(UPDATED);
});

it.each(["mqtt", "https"])("drops an AWS job that is cancelled during the download by %s", (protocol) => {
  const { cloud, run } = scene({ vendor: "aws", protocol });
  const { story, lines } = run({
    boots: 1,
    onEvent: ({ text }) => text?.includes("fetching") && cloud.service.cancel(),
  });
  expect([story, cloud.outcomes]).toEqual([["boot 1.0.0+0 none"], ["CANCELED"]]);
  expect(lines.join()).toContain("was cancelled");
});
