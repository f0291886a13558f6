// What each boot ROM verifies, and where its API is.
import type { Board } from "./board.js";

/** High Assurance Boot, version 4. */
export interface HabFacts {
  readonly format: "hab";
  /** The version byte of a CSF and of its parts. */
  readonly version: number;
  readonly hasEcdsa: boolean;
  /** The ROM vector table. */
  readonly rvt: number;
  /** The end of the ROM's variables, which begin the OCRAM. Every signed image names it: it can never change. */
  readonly statementAddress: number;
}

/** Master Boot Images, with version 1 of the certificate block. */
export interface MbiFacts {
  readonly format: "mbi";
  readonly apiTree: number;
  /** Where the tree points to skboot_authenticate's table. */
  readonly skbootOffset: number;
  /** Where it points to kb_init's, on parts that authenticate only within a session. */
  readonly sessionOffset?: number;
  readonly hashcryptIrq: number;
}

export type BootRomFacts = HabFacts | MbiFacts;

function rt10xx(rvt: number, statementAddress = 0x20208000): HabFacts {
  return { format: "hab", version: 0x43, hasEcdsa: false, rvt, statementAddress };
}

function rtxxx(apiTree: number): MbiFacts {
  return { format: "mbi", apiTree, skbootOffset: 0x24, sessionOffset: 0x10, hashcryptIrq: 59 };
}

export const RT1010_ROM = /* @__PURE__ */ rt10xx(0x002001e0, 0x20205800);
export const RT1020_ROM = /* @__PURE__ */ rt10xx(0x002002c0);
/** The RT1060's and RT1064's too. */
export const RT1050_ROM = /* @__PURE__ */ rt10xx(0x00200300);
export const RT1170_ROM: HabFacts = {
  format: "hab",
  version: 0x45,
  hasEcdsa: true,
  rvt: 0x00211c0c,
  statementAddress: 0x2024fc00,
};
export const RT500_ROM = /* @__PURE__ */ rtxxx(0x1302f000);
export const RT600_ROM = /* @__PURE__ */ rtxxx(0x1303f000);
export const LPC55S69_ROM: MbiFacts = { format: "mbi", apiTree: 0x130010f0, skbootOffset: 0x28, hashcryptIrq: 54 };

export function bootRomOf({ name }: Pick<Board, "name">): BootRomFacts {
  const roms: Record<string, BootRomFacts> = {
    evkmimxrt1010: RT1010_ROM,
    evkmimxrt1020: RT1020_ROM,
    evkbmimxrt1050: RT1050_ROM,
    evkmimxrt1060: RT1050_ROM,
    evkmimxrt1064: RT1050_ROM,
    evkmimxrt1170: RT1170_ROM,
    evkmimxrt500: RT500_ROM,
    evkmimxrt600: RT600_ROM,
    lpc55s69: LPC55S69_ROM,
  };
  return roms[name];
}
