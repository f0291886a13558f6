import { describe, expect, it } from "vitest";
import { packImage } from "../../../tools/image/package.js";
import { boardNamed, FAILING, KEY, REMAP_BOARD } from "../../support/rig.js";
import { scene, UPDATED, WAYS } from "../cloud/support.js";
import { encryption, provision, release, WRAPPINGS, wrapped } from "./support.js";

const FIRST = release("1.0");
const BOARDS = ["evkmimxrt1060", "evkmimxrt1020", "evkbmimxrt1050"].map(boardNamed);
const [AWS] = WAYS;

function offering(file, way = AWS, board = REMAP_BOARD) {
  const made = scene({ ...way, board, file });
  provision(made.rig.put(1, FIRST));
  return made;
}

describe.each(Object.keys(WRAPPINGS))("a %s", (kind) => {
  const { file } = wrapped(kind, "1.1", FIRST);

  it.each(WAYS.flatMap((way) => BOARDS.map((board) => ({ ...way, board }))))(
    "comes from $vendor by $protocol to $board.name, once",
    ({ board, ...way }) => {
      const { cloud, run } = offering(file, way, board);
      const { story, lines } = run();
      expect([story, cloud.outcomes]).toEqual([UPDATED, ["SUCCEEDED"]]);
      expect(lines.filter((line) => line.includes("fetching"))).toHaveLength(1);
    },
  );

  it.each(WAYS)("has its revert reported to $vendor by $protocol", (way) => {
    const { cloud, run } = offering(wrapped(kind, "1.1", FIRST, { application: FAILING }).file, way);
    const { story, lines } = run({ boots: 3 });
    expect(story.slice(2)).toEqual(["boot 1.1.0+0 test", "boot 1.0.0+0 revert", "rejected"]);
    expect(cloud.events.at(-1)).toMatchObject({ status: "FAILED", detail: expect.stringContaining("self-test") });
    expect(lines.filter((line) => line.includes("fetching"))).toHaveLength(1);
  });
});

it.each([
  ["delta", BOARDS[0]],
  ["encrypted image", BOARDS[1]],
])("a %s survives a power cut anywhere, and the cloud is told the truth", (kind, board) => {
  const { file } = wrapped(kind, "1.1", FIRST, { size: 6000 });
  const { operations } = offering(file, AWS, board).run().flash;
  for (let operation = 1; operation <= operations; operation += operation < 80 ? 1 : 5) {
    const { cloud, run } = offering(file, AWS, board);
    const before = run({ prepare: (_, mock) => (mock.flash.powerCut = { operation, seed: operation }) }).story;
    const last = run({ boots: 4 }).story.findLast((step) => step.startsWith("boot"));
    const outcome = last.startsWith("boot 1.1") ? "SUCCEEDED" : "FAILED";
    expect(outcome === "SUCCEEDED" || before.includes("staged 1.1.0+0"), `cut ${operation}`).toBe(true);
    expect(cloud.outcomes, `cut ${operation}`).toEqual([outcome]);
  }
});

it.each(WAYS)("resumes a package from $vendor by $protocol after a power cut", (way) => {
  const { run } = offering(packImage(release("1.1", { size: 300_000 }), { key: KEY, encryption }), way);
  run({ prepare: (_, mock) => (mock.flash.powerCut = { operation: 400, seed: 1 }) });
  const { story, lines } = run();
  expect(story).toEqual(UPDATED);
  expect(Number(/from byte (\d+)/.exec(lines.join())[1])).toBeGreaterThan(80_000);
});

it("refuses a delta for another base from its first bytes, with nothing erased", () => {
  const { cloud, run, rig } = offering(wrapped("delta", "1.1", release("1.0.5")).file);
  // The first boot writes SBL's record.
  rig.run();
  expect(run({ boots: 1 }).flash.operations).toBe(0);
  expect(cloud.events.at(-1)).toMatchObject({
    status: "FAILED",
    detail: expect.stringContaining("needs version 1.0.5"),
  });
});

it.each(BOARDS)("unwraps a real firmware's worth over its own file on $name", (board) => {
  for (const kind of ["compressed", "encrypted image"]) {
    expect(offering(wrapped(kind, "1.1", FIRST, { size: 760_000 }).file, AWS, board).run().story, kind).toEqual(
      UPDATED,
    );
  }
});

it("says so when the image catches up with its file", () => {
  const padded = Buffer.alloc(1_040_000);
  padded.set(packImage(release("1.1", { size: 100_000 })));
  expect(offering(padded).run({ boots: 1 }).reasons).toEqual([expect.stringContaining("too large to unwrap")]);
});
