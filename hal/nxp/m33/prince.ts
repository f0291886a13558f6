// PRINCE. The boot ROM loads its keys and regions. It decrypts the CPU's reads, but not those of the ROM's flash driver.
import type { Attach } from "../board-support.js";
import type { Lpc55Flash } from "./lpc55-flash.js";

const ENC_ENABLE = 0x40035000;

export const attachPrince: Attach = (bus, hal) => {
  const { flash, system } = hal;
  // It encrypts whatever is written to the controller's data registers, so it is on for programming alone.
  const asFound = bus.read32(ENC_ENABLE);
  bus.write32(ENC_ENABLE, 0);
  (flash as Lpc55Flash).programGate = ENC_ENABLE;
  return {
    ...hal,
    flash: {
      geometry: flash.geometry,
      read(offset, into) {
        // This throws for an erased or torn page, where the CPU would fault.
        flash.read(offset, into);
        bus.readBlock(flash.geometry.base + offset, into);
      },
      isErased: (offset, length) => flash.isErased(offset, length),
      program: (offset, data) => flash.program(offset, data),
      erase: (offset) => flash.erase(offset),
    },
    system: {
      reset: () => system.reset(),
      jump(payloadOffset) {
        bus.write32(ENC_ENABLE, asFound);
        return system.jump(payloadOffset);
      },
    },
  };
};
