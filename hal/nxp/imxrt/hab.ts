// The HAB library in the ROM of the Cortex-M7 parts. The build keeps the firmware out of the library's RAM.
import { ENTRY_LENGTH, MAX_ROM_SIGNATURE_LENGTH, type Rom, type Verdict } from "../../rom.js";
import type { Attach } from "../board-support.js";
import { Sequence } from "../sequence.js";

// Offsets in the ROM vector table.
const ENTRY = 0x04;
const EXIT = 0x08;
const AUTHENTICATE_IMAGE = 0x10;
const RUN_CSF = 0x18;
const ASSERT = 0x1c;
const REPORT_EVENT = 0x20;
const REPORT_STATUS = 0x24;

const SUCCESS = 0xf0;
const FAILURE = 0x33;
const CONFIG_OPEN = 0xf0;
const ASSERT_BLOCK = 0;
const CALLER_ID = 1;
const OEM_KEYS = 0;

export function habRom({ rvt, statementAddress }: { rvt: number; statementAddress: number }): Attach {
  return (bus, hal) => {
    const outputs = bus.reserve(8 + MAX_ROM_SIGNATURE_LENGTH, 4);
    const csf = outputs + 8;
    const call = (entry: number, ...values: number[]): number =>
      bus.run(new Sequence().call(bus.read32(rvt + entry), ...values).build());
    // A status is a byte.
    const succeeds = (entry: number, ...values: number[]): boolean => (call(entry, ...values) & 0xff) === SUCCESS;
    const hasFailure = (index: number): boolean => succeeds(REPORT_EVENT, FAILURE, index, 0, outputs);
    let logged = 0;

    /** On an open part every call succeeds, and only the log tells. It still holds what went wrong earlier. */
    function verdictOf(check: () => boolean): Verdict {
      while (hasFailure(logged)) logged++;
      const hasPassed = succeeds(ENTRY) && check();
      const hasLeft = (call(EXIT) & 0xff) !== FAILURE;
      if (!hasPassed || !hasLeft) return "refused";
      if (!hasFailure(logged)) return "authentic";
      bus.write32(outputs, 0);
      call(REPORT_STATUS, outputs, 0);
      return bus.read8(outputs) === CONFIG_OPEN ? "tolerated" : "refused";
    }

    const rom: Rom = {
      format: "hab",
      authenticate(statement, signature) {
        bus.writeBlock(statementAddress, statement);
        bus.writeBlock(csf, signature);
        return verdictOf(
          () =>
            succeeds(RUN_CSF, csf, CALLER_ID, OEM_KEYS) &&
            succeeds(ASSERT, ASSERT_BLOCK, statementAddress, statement.length),
        );
      },
      authenticateInPlace: (offset, length, entry) =>
        verdictOf(() => {
          const address = hal.flash.geometry.base + offset;
          bus.write32(outputs, address);
          bus.write32(outputs + 4, length);
          return (
            call(AUTHENTICATE_IMAGE, CALLER_ID, 0, outputs, outputs + 4, 0) !== 0 &&
            succeeds(ASSERT, ASSERT_BLOCK, address + entry, ENTRY_LENGTH)
          );
        }),
    };
    return { ...hal, rom };
  };
}
