import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { signBootloader, standInBootloader } from "../../../tools/secure/boot-image.js";
import { planFuses } from "../../../tools/secure/fuses/plan.js";
import { provision } from "../../../tools/secure/fuses/provision.js";
import { reportPart } from "../../../tools/secure/fuses/report.js";
import { doorsOf, rootOfTrustOf } from "../../../tools/secure/fuses/trust.js";
import { encryptBootloader } from "../../../tools/secure/xip/bootloader.js";
import { createBench } from "../../../tools/sim/bench.js";
import { withBootRom } from "../../../tools/sim/boot-rom.js";
import { cipherStarter } from "../../../tools/sim/ciphers.js";
import { openFuseFile } from "../../../tools/sim/fuse-file.js";
import { talkTo } from "../../sbl/isp/support.js";
import { scratchFolder } from "../../support/cli.js";
import { boardNamed, Rig } from "../../support/rig.js";
import { keysFor } from "./support.js";
import { engineFor, kekFor } from "./xip/support.js";

const bytes = (digits) => Buffer.from(digits, "hex");
const plan = (name, wanted) =>
  planFuses(boardNamed(name), boardNamed(name).chip.security, wanted)
    .map(({ word, value }) => `${word.toString(16)}:${value.toString(16).padStart(8, "0")}`)
    .join(" ");

describe("the guide's examples of word and byte order:", () => {
  it("7.4.1.4, the SRK hash and closing", () => {
    const rootHash = bytes("5d22e8f7c50946913300e0d384923a29a86597c5e3fdd1464614c0ddca0b8dbb");
    expect(plan("evkmimxrt1060", { rootHash, close: true })).toBe(
      "18:f7e8225d 19:914609c5 1a:d3e00033 1b:293a9284 1c:c59765a8 1d:46d1fde3 1e:ddc01446 1f:bb8d0bca 6:00000002",
    );
  });

  it("7.4.2.3, BEE's KEK", () => {
    const key = bytes("00112233445566778899aabbccddeeff");
    expect(plan("evkmimxrt1060", { encryption: { key } })).toMatch(/^29:ccddeeff 2a:8899aabb 2b:44556677 2c:00112233 /);
  });

  it("7.4.4.6, the RKTH, the master key and OTFAD's seed", () => {
    const rootHash = bytes("8b8123193c27489fe835e104be046187dbc5507c310de41b469e68d5842decc0");
    expect(plan("evkmimxrt600", { rootHash, close: true })).toBe(
      "78:1923818b 79:9f48273c 7a:04e135e8 7b:876104be 7c:7c50c5db 7d:1be40d31 7e:d5689e46 7f:c0ec2d84 60:00900000",
    );
    const key = bytes(
      "000102030405060708090a0b0c0d0e0f00112233445566778899aabbccddeeff504d1862298daed564f26abf7feb723a",
    );
    expect(plan("evkmimxrt600", { encryption: { key } }).split(" ").sort().join(" ")).toBe(
      "61:00314000 6a:00001000 6c:62184d50 6d:d5ae8d29 6e:bf6af264 6f:3a72eb7f " +
        "70:ccddeeff 71:8899aabb 72:44556677 73:00112233 74:0c0d0e0f 75:08090a0b 76:04050607 77:00010203",
    );
  });
});

/** A blank part with this SBL in its flash. */
function part(board, sbl) {
  const { fuses, protectedPages } = createBench(board, { keys: [] }).mock;
  const rig = Object.assign(new Rig(board), { fuses, protectedPages });
  rig.array.load(0, sbl);
  function burn(wanted, { isp = { programFuses: true }, as = board, work = provision } = {}) {
    const lines = [];
    function* script(client) {
      try {
        yield* work(client, as, { confirm: true, ...wanted, log: (line) => lines.push(line) });
      } finally {
        yield* client.reset();
      }
    }
    talkTo(rig, script, { isp }).result();
    return lines.join("\n");
  }
  const state = () => JSON.stringify(fuses ? [...fuses.words] : protectedPages);
  const status = (hash) => burn({}, { work: (client, _, { log }) => reportPart(client, board, hash, log) });
  return { rig, burn, status, state, trust: () => rootOfTrustOf(board, rig) };
}

describe.each(["evkmimxrt1020", "evkmimxrt1170", "evkmimxrt600", "lpc55s69"].map(boardNamed))(
  "over ISP, on $name",
  (board) => {
    const signedBy = ({ signer }) => signBootloader(board, standInBootloader(board), signer);

    it("is a dry run unless confirmed, and then burns once", async () => {
      const keys = await keysFor(board);
      const { burn, state, trust } = part(board, signedBy(keys));
      const [blank, wanted] = [state(), { rootHash: keys.hash, close: true }];
      expect([burn({ ...wanted, confirm: false }), state()]).toEqual([expect.stringContaining("would be"), blank]);
      burn(wanted);
      expect({ ...trust(), hash: Buffer.from(trust().hash) }).toEqual({ hash: keys.hash, isClosed: true, revoked: 0 });
      expect(burn(wanted)).not.toMatch(/: (burned|written)$/m);
      const other = await keysFor(board, { owner: "stranger" });
      expect(() => burn({ rootHash: other.hash })).toThrow(/nothing was/);
    });

    it("changes nothing when it refuses to close", async () => {
      const [keys, other] = [await keysFor(board), await keysFor(board, { owner: "stranger" })];
      for (const [sbl, wanted, options, cause] of [
        [standInBootloader(board), { rootHash: keys.hash }, {}, /refusing to close/],
        [signedBy(other), { rootHash: keys.hash }, {}, /untrusted root/],
        [signedBy(keys), {}, {}, /no root hash yet/],
        [signedBy(keys), { rootHash: keys.hash }, { as: boardNamed("evkmimxrt1064") }, /this is no evkmimxrt1064/],
        [signedBy(keys), { rootHash: keys.hash }, { isp: { programFuses: false } }, /10001/],
      ]) {
        const { burn, state } = part(board, sbl);
        const blank = state();
        expect(() => burn({ ...wanted, close: true }, options)).toThrow(cause);
        expect(state()).toBe(blank);
      }
    });
  },
);

it("closes an encrypted part only with the KEK that its SBL is encrypted for, and prints none of it", async () => {
  const board = boardNamed("evkmimxrt1060");
  const { signer, hash } = await keysFor(board);
  const sbl = encryptBootloader(board, engineFor(board), signBootloader(board, standInBootloader(board), signer));
  const { burn, trust } = part(board, sbl);
  const key = kekFor(board);
  expect(burn({ rootHash: hash, encryption: { key } })).not.toContain(Buffer.from(key).toString("hex", 0, 4));
  expect(() => burn({ close: true })).toThrow("takes --kek");
  expect(() => burn({ close: true, encryption: { key: kekFor(board, 2) } })).toThrow("another KEK");
  burn({ close: true, encryption: { key } });
  expect(trust().isClosed).toBe(true);
});

const EVERYTHING = { close: true, closeDebug: true, closeDownloader: true };

/** Whether the simulated ROM starts the SBL in the flash. */
function boots({ board, array, fuses, protectedPages }) {
  const bench = withBootRom(
    createBench(board, { keys: [], array, fuses, protectedPages, startCipher: cipherStarter(board) }),
  );
  bench.mock.reset();
  return bench.checkBoot();
}

it.each([
  ["evkmimxrt1060", "6:00000002 6:08d00000 6:00020000"],
  ["evkmimxrt1170", "16:00000002 16:00000ac0 1a:00000001"],
  ["evkmimxrt500", "60:00900071 5f:00ff0082 68:ff00ff7d"],
  ["evkmimxrt600", "60:00900070 5f:00ff0082 68:ff00ff7d"],
])("plans whole words to close all of %s", (name, words) => {
  expect(plan(name, EVERYTHING)).toBe(words);
});

describe.each(BOARDS)("the whole plan for $name", async (board) => {
  const { signer, hash } = await keysFor(board);
  const signed = signBootloader(board, standInBootloader(board), signer);
  const facts = board.chip.security;
  const wanted = { rootHash: hash, encryption: facts && { key: kekFor(board) }, ...EVERYTHING };

  it("closes every door, which the report sees without changing anything", () => {
    const { rig, burn, status, state } = part(board, signed);
    const blank = state();
    expect(status(hash).match(/^OPEN/gm)).toHaveLength(5);
    expect(() => burn({ rootHash: hash, closeDebug: true })).toThrow("add --close");
    expect(() => burn({ rootHash: hash, closeDownloader: true })).toThrow("add --close");
    burn({ ...wanted, confirm: false });
    expect(state()).toBe(blank);
    burn(wanted);
    expect([boots(rig), doorsOf(board, rig)]).toEqual([true, { isDebugClosed: true, isDownloaderClosed: true }]);
    const left = {
      evkmimxrt500: ["encrypted XIP"],
      evkmimxrt600: ["encrypted XIP", "serial downloader"],
      lpc55s69: ["encrypted XIP"],
    };
    expect(status(hash).match(/(?<=^OPEN )[^:]+/gm) ?? []).toEqual(left[board.name] ?? []);
    expect(status(hash)).toContain("which is yours");
    rig.array.load(0, standInBootloader(board));
    const bench = withBootRom(createBench(board, rig));
    const lines = [];
    bench.mock.onLine = (line) => lines.push(line);
    expect([bench.checkBoot(), lines.at(-1)]).toEqual([
      false,
      expect.stringMatching(/downloader is closed.*port is closed/),
    ]);
  });

  it("leaves a host no way to burn more, once nothing can replace SBL", () => {
    const { burn } = part(board, signed);
    const work = (client) =>
      facts ? client.programFuse(facts.counter.first, 1) : client.writeMemory(0x9e400, new Uint8Array(512));
    burn(wanted);
    if (facts?.doors.keepsIspPins) expect(burn({}, { work })).toBe("");
    else expect(() => burn({}, { work })).toThrow("10001");
  });

  if (!facts) return;
  it("leaves a part that boots after a cut at any step, and can be taken up again", () => {
    const steps = planFuses(board, facts, wanted);
    const { rig } = part(board, signed);
    const fatal = steps.filter(({ word, value }) => {
      rig.fuses.program(word, value, false);
      return !boots(rig);
    });
    expect(fatal.map(({ name }) => name)).toEqual(facts.doors.hasInverse ? ["DCFG_CC_SOCU"] : []);

    const cut = part(board, signed);
    for (const { word, value } of steps.slice(0, 10)) cut.rig.fuses.program(word, value, false);
    expect(() => cut.burn(wanted)).toThrow("--resume");
    cut.burn({ ...wanted, resume: true });
    expect(cut.rig.fuses.words).toEqual(rig.fuses.words);
  });
});

it("cannot close the RT500's downloader after the part", async () => {
  const board = boardNamed("evkmimxrt500");
  const { signer, hash } = await keysFor(board);
  const { burn } = part(board, signBootloader(board, standInBootloader(board), signer));
  burn({ rootHash: hash, close: true });
  expect(() => burn({ close: true, closeDownloader: true })).toThrow("nothing was burned: fuse 0x60");
});

const scratch = scratchFolder();
describe.each(["evkbmimxrt1050", "evkmimxrt1170"].map(boardNamed))("until BT_FUSE_SEL, on $name", async (board) => {
  const { signer, hash } = await keysFor(board);
  const sbl = encryptBootloader(board, engineFor(board), signBootloader(board, standInBootloader(board), signer));
  const wanted = { rootHash: hash, encryption: { key: kekFor(board) }, close: true };
  /** As the first release left it. */
  function unselected() {
    const made = part(board, sbl);
    for (const { name, word, value } of planFuses(board, board.chip.security, wanted))
      if (!/BT_FUSE_SEL|FLASH_TYPE/.test(name)) made.rig.fuses.program(word, value, false);
    return made;
  }

  it("a switch decides whether the ROM decrypts, and the plan mends that", () => {
    const { rig, burn, status } = unselected();
    expect([boots(rig), status()]).toEqual([false, expect.stringContaining("a boot switch decides")]);
    expect(burn(wanted)).toContain("BT_FUSE_SEL: burned");
    expect(boots(rig)).toBe(true);
  });

  it("a fuse file of the first release has the switch on", () => {
    const fuses = Object.fromEntries(
      [...unselected().rig.fuses.words].map((pair) => pair.map((n) => `0x${n.toString(16)}`)),
    );
    writeFileSync(join(scratch, "flash.fuses.json"), JSON.stringify({ format: 1, board: board.name, fuses }));
    const { rig } = part(board, sbl);
    openFuseFile(join(scratch, "flash"), board, rig);
    expect(boots(rig)).toBe(true);
  });
});

it("does not boot from HyperFlash if BT_FUSE_SEL comes before the flash's type", () => {
  const board = boardNamed("evkbmimxrt1050");
  const { rig } = part(board, standInBootloader(board));
  rig.fuses.program(0x06, 0x10, false);
  expect(boots(rig)).toBe(false);
});
