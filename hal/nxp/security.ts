// The fuses of secure boot and of encrypted XIP. Each file in chips/ gives its own.
import type { FuseBits } from "../fuses.js";

export interface NamedBits extends FuseBits {
  readonly name: string;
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

export interface BootSwitches {
  /** With it, the ROM reads fuses in place of all its boot switches. Blank, those say quad NOR on FlexSPI. */
  readonly select: NamedBits;
  /** What they must say for HyperFlash. */
  readonly hyperFlash?: NamedBits;
}

/** What closes each way past SBL, in the order of burning. */
export interface DoorFuses {
  readonly debug: readonly NamedBits[];
  readonly downloader: readonly NamedBits[];
  /** The second word of `debug` is the inverse of the first, and the ROM compares them. */
  readonly hasInverse?: boolean;
  /** The ISP pins reach the downloader even so. */
  readonly keepsIspPins?: boolean;
}

export interface EncryptionFuses {
  readonly engine: "bee" | "otfad";
  /** The KEK; or the master key, and then the seed that it encrypts to make the KEK. */
  readonly keys: readonly KeyFuses[];
  /** All of these, burned in this order, make the boot ROM decrypt with that KEK. */
  readonly enable: readonly NamedBits[];
  /** Where a boot switch stands in for the last of `enable`. */
  readonly switches?: BootSwitches;
  readonly scramble?: ScrambleFuses;
  /** Whether software can read the KEK and set the engine, so that SBL can load the application's key context. */
  readonly isLoadedBySbl?: boolean;
}

/** A step of the security counter for each of the low `bits` of these words. */
export interface CounterFuses {
  readonly first: number;
  readonly words: number;
  readonly bits: number;
}

export interface SecurityFuses {
  readonly counter: CounterFuses;
  readonly doors: DoorFuses;
  readonly secureBoot: SecureBootFuses;
  readonly encryption: EncryptionFuses;
}
