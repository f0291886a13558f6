// The fuses of secure boot and of encrypted XIP, from the guide's scripts and SPSDK's device database.

export interface FuseBits {
  readonly word: number;
  readonly mask: number;
}

export interface SecureBootFuses {
  /** The first of eight words. Each holds four bytes of the hash, the first of them lowest. */
  readonly rootHash: number;
  /** Any of these bits closes the part. */
  readonly closed: FuseBits;
  /** What is burned into that word to close it. */
  readonly closeValue: number;
  /** Four bits, one for each root. */
  readonly revoked: { readonly word: number; readonly shift: number };
}

/** How 4 bytes of a key make a word, and whether the key's last 4 bytes go into the first word. */
export interface KeyFuses {
  readonly word: number;
  readonly length: number;
  readonly byteOrder: "big" | "little";
  readonly isLastFirst: boolean;
}

export interface ScrambleFuses {
  readonly maskWord: number;
  /** Its low byte. */
  readonly alignWord: number;
  readonly enable: FuseBits;
}

export interface EncryptionFuses {
  readonly engine: "bee" | "otfad";
  /** The KEK; or the master key, and then the seed that it encrypts to make the KEK. */
  readonly keys: readonly KeyFuses[];
  /** All of these, burned in this order, make the boot ROM decrypt with that KEK. */
  readonly enable: readonly (FuseBits & { readonly name: string })[];
  readonly scramble?: ScrambleFuses;
}

export interface SecurityFuses {
  readonly secureBoot: SecureBootFuses;
  readonly encryption: EncryptionFuses;
}

const RT10XX_BOOT: SecureBootFuses = {
  rootHash: 0x18,
  closed: { word: 0x06, mask: 0x2 },
  closeValue: 0x2,
  revoked: { word: 0x2f, shift: 0 },
};

function bee(encryptedXip: number): SecurityFuses {
  return {
    secureBoot: RT10XX_BOOT,
    encryption: {
      engine: "bee",
      keys: [{ word: 0x29, length: 16, byteOrder: "big", isLastFirst: true }],
      enable: [
        { name: "BEE_KEY0_SEL, BEE_KEY1_SEL", word: 0x06, mask: 0xf000 },
        { name: "EncryptedXIP", word: 0x05, mask: encryptedXip },
      ],
    },
  };
}

const RT1010: SecurityFuses = {
  secureBoot: RT10XX_BOOT,
  encryption: {
    engine: "otfad",
    keys: [{ word: 0x29, length: 16, byteOrder: "little", isLastFirst: true }],
    enable: [
      { name: "OTFAD_KEY_SEL", word: 0x06, mask: 0x2000 },
      { name: "OTFAD_ENABLE", word: 0x23, mask: 0x100 },
      { name: "EncryptedXIP", word: 0x05, mask: 0x1 },
    ],
    scramble: { maskWord: 0x22, alignWord: 0x23, enable: { word: 0x23, mask: 0x400 } },
  },
};

const RT1170: SecurityFuses = {
  secureBoot: { rootHash: 0x30, closed: { word: 0x16, mask: 0x2 }, closeValue: 0x2, revoked: { word: 0x0d, shift: 8 } },
  encryption: {
    engine: "otfad",
    keys: [{ word: 0x80, length: 16, byteOrder: "little", isLastFirst: true }],
    enable: [{ name: "ENCRYPT_XIP_EN", word: 0x14, mask: 0x2 }],
    scramble: { maskWord: 0x84, alignWord: 0x85, enable: { word: 0x47, mask: 0x1 } },
  },
};

function rtxxx(...flashSettings: EncryptionFuses["enable"]): SecurityFuses {
  return {
    secureBoot: {
      rootHash: 0x78,
      closed: { word: 0x60, mask: 0x300000 },
      // SECURE_BOOT_EN and DICE_SKIP.
      closeValue: 0x900000,
      revoked: { word: 0x65, shift: 0 },
    },
    encryption: {
      engine: "otfad",
      keys: [
        { word: 0x70, length: 32, byteOrder: "big", isLastFirst: true },
        { word: 0x6c, length: 16, byteOrder: "little", isLastFirst: false },
      ],
      enable: [...flashSettings, { name: "OTFAD_ENABLE", word: 0x6a, mask: 0x1000 }],
    },
  };
}

/** Undefined for the LPC55S69, which has protected pages and PRINCE instead. */
export function securityFusesOf({ name }: { readonly name: string }): SecurityFuses | undefined {
  const facts: Record<string, SecurityFuses> = {
    evkmimxrt1010: RT1010,
    evkmimxrt1020: bee(0x1),
    evkbmimxrt1050: bee(0x2),
    evkmimxrt1060: bee(0x2),
    evkmimxrt1064: bee(0x2),
    evkmimxrt1170: RT1170,
    evkmimxrt500: rtxxx(),
    evkmimxrt600: rtxxx({ name: "the EVK's flash reset pin", word: 0x61, mask: 0x314000 }),
  };
  return facts[name];
}
