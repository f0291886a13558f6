import { describe, expect, it } from "vitest";
import { signBootloader, standInBootloader } from "../../../tools/secure/boot-image.js";
import { planFuses } from "../../../tools/secure/fuses/plan.js";
import { provision } from "../../../tools/secure/fuses/provision.js";
import { rootOfTrustOf } from "../../../tools/secure/fuses/trust.js";
import { encryptBootloader } from "../../../tools/secure/xip/bootloader.js";
import { createBench } from "../../../tools/sim/bench.js";
import { talkTo } from "../../sbl/isp/support.js";
import { boardNamed, Rig } from "../../support/rig.js";
import { keysFor } from "./support.js";
import { engineFor, kekFor } from "./xip/support.js";

const bytes = (digits) => Buffer.from(digits, "hex");
const plan = (name, wanted) =>
  planFuses(boardNamed(name), securityFusesOf({ name }), wanted)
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
  function burn(wanted, { isp = { programFuses: true }, as = board } = {}) {
    const lines = [];
    function* script(client) {
      try {
        yield* provision(client, as, { confirm: true, ...wanted, log: (line) => lines.push(line) });
      } finally {
        yield* client.reset();
      }
    }
    talkTo(rig, script, { isp }).result();
    return lines.join("\n");
  }
  const state = () => JSON.stringify(fuses ? [...fuses.words] : protectedPages);
  return { rig, burn, state, trust: () => rootOfTrustOf(board, rig) };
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
