// Takes a device through its life, and checks what it would do after a power cut at each flash operation.
import { seededRandom } from "../../../hal/mock/random.js";
import { forkAtCuts } from "../../../tools/sim/cuts.js";
import { diskWith, makeImage, PASSING, Rig } from "../../support/rig.js";

const versionOf = (minor) => `1.${minor}.0+0`;

/**
 * The life: 1.0 from the factory; 1.1 is tried and confirmed; 1.2 is tried and reverted; 1.3 is installed for good;
 * a damaged 1.4 is dropped. Each has a higher security counter than the last.
 * `share` of the operations are cut, and `recoveryShare` of those of each recovery. `sabotage` may alter every board.
 */
export function sweep(board, options) {
  const { mode = board.defaultMode, sizes, share = 1, recoveryShare, tears = 1, sabotage } = options;
  const { imageOf = makeImage, blankRig = new Rig(board, { mode }) } = options;
  const random = seededRandom(sizes[0]);
  const result = { cuts: 0, secondCuts: 0, lost: [] };
  // What the device owes its user at this moment of the uncut run.
  const owed = { confirmed: versionOf(0), confirming: undefined, candidate: undefined };
  const confirming = {
    selfTest({ version }) {
      owed.confirming = version;
      return true;
    },
  };
  const images = [PASSING, confirming, { selfTest: () => false }, PASSING, PASSING].map((application, minor) =>
    imageOf(versionOf(minor), { application, size: sizes[minor % sizes.length], securityCounter: minor }),
  );
  const rescue = diskWith(imageOf("9.0", { application: PASSING, size: 600, securityCounter: 9 }));

  // Samples take in every operation on a flag or a record, and every erase of a block: those are few, and the ones that decide.
  const { slot1, slot2, slotSize, swap } = board.map;
  const isBulk = ({ offset, isBlock }) => !isBlock && isInImage(offset);
  const isInImage = (offset) =>
    [slot1, slot2].some((start) => offset >= start && offset < start + slotSize - board.flash.sectorSize) ||
    (offset >= swap.offset && offset < swap.offset + swap.size);
  const seeds = (count) => Array.from({ length: count }, () => Math.floor(random() * 2 ** 31));
  const firstCuts = (_count, operation) => {
    if (!isBulk(operation)) return [undefined, ...seeds(4 * tears)];
    return random() < share ? [undefined, ...seeds(Math.ceil(tears))] : [];
  };
  const secondCuts = (_count, operation) => {
    if (random() >= recoveryShare * (isBulk(operation) ? share : 8)) return [];
    return random() < 0.25 ? [undefined] : seeds(1);
  };

  /** Throws what went wrong, if anything does. */
  function recover(rig, prepare) {
    const bootOnce = (extra) => {
      const run = rig.run({ applications: false, prepare: extra ?? sabotage });
      const [boot] = run.boots;
      if (!boot) throw new Error("it does not boot");
      if (!rig.holds(boot.slot, images[boot.version.split(".")[1]])) throw new Error(`${boot.version} is not whole`);
      if (run.lines.some((line) => line.startsWith("Flash error"))) throw new Error("SBL misused the flash");
      return { ...boot, operations: run.flash.operations };
    };
    let settled = bootOnce(prepare);
    if (settled.type === "test") {
      if (settled.version !== owed.candidate) throw new Error(`${settled.version} is on trial`);
      settled = bootOnce();
    }
    if (settled.type === "test" || ![owed.confirmed, owed.confirming].includes(settled.version)) {
      throw new Error(`it stays on ${settled.version} (${settled.type}), not ${owed.confirmed}`);
    }
    const next = bootOnce();
    if (next.version !== settled.version || next.type !== "none" || next.operations > 0) {
      throw new Error(`after ${settled.version} the next boot is ${next.version} (${next.type}), or it writes`);
    }
    if (mode === "single") return;
    const { story } = rig.run({ boots: 2, disk: rescue, prepare: sabotage });
    if (!story.includes("confirmed")) throw new Error(`it can no longer be updated: ${story}`);
  }

  function judge(description, rig, prepare) {
    try {
      recover(rig, prepare);
    } catch (error) {
      result.lost.push(`${description}: ${error.message}`);
    }
  }

  const rig = blankRig.put(1, images[0]);
  function live(stage, options) {
    const visit = (first) => {
      result.cuts++;
      const description = `${stage}, ${first.description}`;
      judge(description, rig.fork(first.array), (mock) => {
        sabotage?.(mock);
        forkAtCuts(mock.flash, secondCuts, (second) => {
          result.secondCuts++;
          judge(`${description}, then ${second.description}`, rig.fork(second.array));
        });
      });
    };
    const prepare = (mock) => {
      sabotage?.(mock);
      forkAtCuts(mock.flash, firstCuts, visit);
    };
    return rig.run({ ...options, prepare }).story;
  }

  const story = live("first boot");
  if (mode === "single") {
    rig.put(1, images[1]);
    owed.confirmed = versionOf(1);
    story.push(...live("new image"));
    return { ...result, story };
  }
  owed.candidate = versionOf(1);
  story.push(...live("update", { boots: 2, disk: diskWith(images[1]) }));
  Object.assign(owed, { confirmed: versionOf(1), confirming: undefined, candidate: versionOf(2) });
  story.push(...live("revert", { boots: 3, disk: diskWith(images[2]) }));
  rig.stage(images[3], { permanent: true });
  Object.assign(owed, { confirmed: versionOf(3), candidate: undefined });
  story.push(...live("permanent update"));
  rig.stage(images[4].with(0x450, images[4][0x450] ^ 1));
  story.push(...live("bad candidate"));
  return { ...result, story };
}
