// The fuses of the RT500 and RT600, through the boot ROM's OTP driver.
import type { FuseMap, Fuses } from "../../fuses.js";
import type { Attach } from "../board-support.js";
import { coreMeter } from "../core-clock.js";
import { runChecked, Sequence } from "../sequence.js";
import { ctimerCounter } from "./ctimer.js";
import { CTIMER0 } from "./rtxxx.js";

const TREE_OTP_DRIVER = 32;
const INIT = 0;
const READ = 8;
const PROGRAM = 12;

export function attachRomFuses(tree: number, map: FuseMap): Attach {
  return (bus, hal) => {
    const scratch = bus.reserve(4, 4);
    const coreHz = coreMeter(bus, hal.clock, ctimerCounter(CTIMER0));

    function call(offset: number, ...values: number[]): void {
      const entry = bus.read32(bus.read32(tree + TREE_OTP_DRIVER) + offset);
      runChecked(bus, new Sequence().call(entry, ...values).build(), "a fuse command");
    }

    const start = (): void => call(INIT, Math.round(coreHz()));

    const fuses: Fuses = {
      map,
      read(index) {
        start();
        call(READ, index, scratch);
        return bus.read32(scratch);
      },
      program(index, value, lock) {
        start();
        call(PROGRAM, index, value, lock ? 1 : 0);
      },
    };
    return { ...hal, fuses };
  };
}
