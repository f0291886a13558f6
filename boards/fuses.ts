// The chips' fuses. The RT10xx's are from NXP's register headers; the others are from SPSDK's device database.
import type { FuseLock, FuseMap, FuseRange } from "../hal/fuses.js";

// OTPMK; the JTAG response; OTPMK's CRC; SW_GP2, the key of BEE and OTFAD.
const RT10XX_SECRETS: readonly FuseRange[] = [
  [0x10, 0x17],
  [0x20, 0x21],
  [0x25, 0x25],
  [0x29, 0x2c],
];

export const RT10XX_FUSES: FuseMap = { count: 0x30, secret: RT10XX_SECRETS, once: [], hasWordLocks: false };

/** Also OTFAD's key scramble. */
export const RT1010_FUSES: FuseMap = { ...RT10XX_FUSES, secret: [...RT10XX_SECRETS, [0x22, 0x22]] };

/** Also GP4, which BEE can take as a key. */
export const RT106X_FUSES: FuseMap = { ...RT10XX_FUSES, count: 0x40, secret: [...RT10XX_SECRETS, [0x3c, 0x3f]] };

export const RT1170_FUSES: FuseMap = {
  count: 0x110,
  // The JTAG response, NXP's own keys and the five user keys; then the undocumented words after them.
  secret: [[0x4b, 0xaf]],
  once: [
    [0x10, 0x13],
    [0x28, 0x10f],
  ],
  hasWordLocks: true,
};

export const RTXXX_FUSES: FuseMap = {
  count: 0x1f0,
  // The key scramble seed, OTFAD's seed and the master key; then the CRCs, which are taken over them.
  secret: [
    [0x6b, 0x77],
    [0x1e8, 0x1ef],
  ],
  once: [
    [0x5f, 0x64],
    [0x69, 0x69],
    [0x6b, 0x7f],
    [0x98, 0x1ef],
  ],
  hasWordLocks: true,
};

export interface FuseFacts {
  readonly map: FuseMap;
  /** The chip enforces these, so only its mock needs them. */
  readonly locks: readonly FuseLock[];
}

function lock(denies: FuseLock["denies"], word: number, mask: number, first: number, last = first): FuseLock {
  return { denies, word, mask, range: [first, last] };
}

function rt10xxLocks(): FuseLock[] {
  return [
    lock("program", 0, 0x1, 0x01, 0x04),
    lock("program", 0, 0x4, 0x05, 0x07),
    lock("program", 0, 0x40, 0x20, 0x21),
    lock("read", 0, 0x40, 0x20, 0x21),
    lock("program", 0, 0x100, 0x22, 0x23),
    lock("program", 0, 0x400, 0x26),
    lock("program", 0, 0x1000, 0x27),
    lock("program", 0, 0x10000, 0x28),
    lock("program", 0, 0x200000, 0x29, 0x2c),
    lock("read", 0, 0x800000, 0x29, 0x2c),
    lock("program", 0, 0x400000, 0x2d, 0x2e),
  ];
}

function rt106xLocks(): FuseLock[] {
  return [
    ...rt10xxLocks(),
    lock("program", 0, 0x4000000, 0x38, 0x3b),
    lock("program", 0, 0x1000000, 0x3c, 0x3f),
    lock("read", 0, 0x80, 0x3c, 0x3f),
  ];
}

function rt1170Locks(): FuseLock[] {
  return [0, 1, 2, 3, 4].flatMap((n) => [
    lock("read", 9, 0x4 << n, 0x60 + 8 * n, 0x67 + 8 * n),
    lock("read", 9, 0x400 << n, 0xb0 + 16 * n, 0xbf + 16 * n),
  ]);
}

function rtxxxLocks(): FuseLock[] {
  return [
    lock("program", 8, 0x4, 0x6a),
    lock("program", 8, 0x10, 0x6b),
    lock("read", 8, 0x20, 0x6b),
    lock("program", 8, 0x40, 0x6c, 0x6f),
    lock("program", 8, 0x100, 0x70, 0x77),
    lock("program", 8, 0x200, 0x65),
    ...[0, 1, 2, 3].map((n) => lock("program", 9, 0x1000 << n, 0x60 + n)),
    lock("program", 9, 0x1000, 0x78, 0x7f),
  ];
}

/** Undefined for the LPC55S69, which has protected pages instead. */
export function fuseFactsOf({ name }: { readonly name: string }): FuseFacts | undefined {
  const facts: Record<string, FuseFacts> = {
    evkmimxrt1010: { map: RT1010_FUSES, locks: rt10xxLocks() },
    evkmimxrt1020: { map: RT10XX_FUSES, locks: rt10xxLocks() },
    evkbmimxrt1050: { map: RT10XX_FUSES, locks: rt10xxLocks() },
    evkmimxrt1060: { map: RT106X_FUSES, locks: rt106xLocks() },
    evkmimxrt1064: { map: RT106X_FUSES, locks: rt106xLocks() },
    evkmimxrt1170: { map: RT1170_FUSES, locks: rt1170Locks() },
    evkmimxrt500: { map: RTXXX_FUSES, locks: rtxxxLocks() },
    evkmimxrt600: { map: RTXXX_FUSES, locks: rtxxxLocks() },
  };
  return facts[name];
}
