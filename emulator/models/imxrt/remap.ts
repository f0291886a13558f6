import { type Chip, ModelError } from "../../chip-model.js";
import type { Register } from "../../registers.js";

const ADDRESS_MASK = 0xfffff000;

/** Start, end and offset, kept in `values`. They are addresses, of which only the top 20 bits count. */
export function remapRegisters(chip: Chip, offset: number, enableBit: number, values: number[]): Register {
  const { base, size } = chip.board.flash;
  function apply(): void {
    const [start, end, distance] = values.map((value) => (value & ADDRESS_MASK) >>> 0);
    const applies = (values[0] & enableBit) === enableBit && start >= base && start < end && distance !== 0;
    if (applies && end + distance > base + size) throw new ModelError("the remap leads beyond the flash");
    if (applies) chip.window.remap(start - base, end - base, distance);
    else chip.window.remap(0, 0, 0);
  }
  apply();
  return {
    offset,
    count: 3,
    read: (_, index) => values[index],
    write(value, _, index) {
      values[index] = (value & (ADDRESS_MASK | (index === 0 ? enableBit : 0))) >>> 0;
      apply();
    },
  };
}
