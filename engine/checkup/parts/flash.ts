// These write only the first sector of the swap area, and leave it erased.
import { hex } from "../../../hal/binary.js";
import { Absent, type Bench, check, checkSame, type Part, pattern } from "../part.js";

function erase({ hal: { flash }, map }: Bench): void {
  flash.erase(map.swap.offset);
  check(flash.isErased(map.swap.offset, flash.geometry.sectorSize), "a sector is not blank after an erase");
}

function programPage(bench: Bench, seed: number): Uint8Array {
  const { flash } = bench.hal;
  const data = pattern(flash.geometry.pageSize, seed);
  flash.program(bench.map.swap.offset, data);
  return data;
}

/** As the processor sees it, through every cache. */
function mapped({ bus, hal }: Bench, offset: number): Uint8Array {
  const bytes = new Uint8Array(hal.flash.geometry.pageSize);
  bus.readBlock(hal.flash.geometry.base + offset, bytes);
  return bytes;
}

function checkSwapArea({ map }: Bench): void {
  if (map.swap.size === 0) throw new Absent("the map has no swap area to write in");
}

export const flashPart: Part = {
  name: "flash",
  run(bench) {
    const { flash, clock } = bench.hal;
    const { offset } = bench.map.swap;
    checkSwapArea(bench);
    // The second turn shows a cache that keeps the first one's bytes.
    for (const seed of [1, 1000]) {
      erase(bench);
      const data = programPage(bench, seed);
      const found = new Uint8Array(data.length);
      flash.read(offset, found);
      checkSame(found, data, "a programmed page");
      checkSame(mapped(bench, offset), data, "the processor's view of a page");
    }
    const start = clock.now();
    erase(bench);
    return `erased and programmed at ${hex(offset)}; ${flash.geometry.sectorSize} bytes erase in ${Math.round(clock.now() - start)} ms`;
  },
};

export const remapPart: Part = {
  name: "remap",
  run(bench) {
    const { remap, flash } = bench.hal;
    const { slot2, swap } = bench.map;
    if (!remap) throw new Absent("this chip has none");
    checkSwapArea(bench);
    // The window only leads upwards, and must not cover this program.
    if (swap.offset < slot2) throw new Absent("the swap area lies below slot 2");
    erase(bench);
    const data = programPage(bench, 2000);
    const before = mapped(bench, slot2);
    remap.enable(slot2, slot2 + flash.geometry.sectorSize, swap.offset - slot2);
    const during = mapped(bench, slot2);
    remap.disable();
    const after = mapped(bench, slot2);
    erase(bench);
    checkSame(during, data, "the remapped page");
    checkSame(after, before, "the page after the remap");
    return `${hex(slot2)} showed ${hex(swap.offset)}`;
  },
};
