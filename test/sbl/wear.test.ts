import { describe, expect, it } from "vitest";
import { boardNamed, makeImage, Rig, randomBytes, SWAP_SETUPS } from "../support/rig.js";

const total = (counts) => counts.reduce((sum, count) => sum + count, 0);
const erasesIn = ({ eraseCounts }, start, size) =>
  [...eraseCounts].filter(([offset]) => offset >= start && offset < start + size).map(([, count]) => count);

describe.each(SWAP_SETUPS)("a swap on $name", (board) => {
  const { sectorSize } = board.flash;
  const { slot1, slot2, slotSize, swap } = board.map;
  const payload = randomBytes(slotSize * 0.7, 1);
  const old = makeImage("1.0", { payload });

  it.each([
    ["every sector", sectorSize],
    ["every tenth sector", 10 * sectorSize],
    ["only the header and the signature", Infinity],
  ])("with %s changed costs three erases for each, and none for the others", (_what, stride) => {
    const changed = payload.slice();
    for (let offset = 0; offset < changed.length; offset += stride) changed[offset] ^= 1;
    const update = makeImage("1.1", { payload: changed });
    const rig = new Rig(board).put(1, old).stage(update);
    const differing = [];
    for (let at = 0; at < slotSize - sectorSize; at += sectorSize) {
      if (Buffer.compare(rig.array.dump(slot1 + at, sectorSize), rig.array.dump(slot2 + at, sectorSize)))
        differing.push(at);
    }
    const { flash } = rig.run();
    expect([rig.holds(1, update), rig.holds(2, old)]).toEqual([true, true]);
    for (const slot of [slot1, slot2]) {
      const erased = [...flash.eraseCounts].filter(
        ([offset]) => offset >= slot && offset < slot + slotSize - sectorSize,
      );
      expect(erased).toEqual(differing.map((at) => [slot + at, 1]));
    }
    // The swap area's last block is erased whole, since that is quicker.
    const spare = total(erasesIn(flash, swap.offset, swap.size)) - differing.length;
    expect(spare).toBeGreaterThanOrEqual(0);
    expect(spare).toBeLessThan((board.flash.blockSize ?? sectorSize) / sectorSize);
    // Two trailers, and the journal: on the LPC55S69 a page for each record, three for each of at most four batches.
    expect(total([...flash.eraseCounts.values()]) - 3 * differing.length - spare).toBeLessThanOrEqual(
      board.flash.ecc ? 16 : 3,
    );
  });
});

it("spreads its wear over the swap area, update after update", () => {
  const board = boardNamed("lpc55s69");
  const { swap } = board.map;
  const rig = new Rig(board).put(1, makeImage("1.0"));
  const counts = new Map();
  for (let minor = 1; minor <= 20; minor++) {
    const { eraseCounts } = rig.stage(makeImage(`1.${minor}`), { permanent: true }).run().flash;
    for (const [offset, count] of eraseCounts) counts.set(offset, (counts.get(offset) ?? 0) + count);
  }
  const wear = erasesIn({ eraseCounts: counts }, swap.offset, swap.size);
  expect(wear).toHaveLength(swap.size / board.flash.sectorSize);
  expect(Math.max(...wear) - Math.min(...wear)).toBeLessThanOrEqual(1);
});
