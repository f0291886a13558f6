// The engine between the flash cells and the CPU. The ciphers themselves are the simulator's.
import type { Flash } from "../flash.js";
import type { ContextPlace, EncryptedXip } from "../xip.js";

export const CIPHER_BLOCK = 16;

/** The engine as the boot ROM set it up at one reset. Both methods work in place, on whole blocks. */
export interface FlashCipher {
  /** `offset` is the one that the CPU reads, before any remap. */
  decrypt(offset: number, bytes: Uint8Array): void;
  /** PRINCE alone: it also encrypts what is programmed. */
  encrypt?(offset: number, bytes: Uint8Array): void;
  /** BEE and OTFAD alone. */
  readonly context?: ContextPlace;
  readonly load?: EncryptedXip["load"];
}

/** What a board's driver makes of the engine. */
export function withCipher(
  flash: Flash,
  cipher: FlashCipher | undefined,
  readMapped: EncryptedXip["readMapped"],
): { flash: Flash; xip: EncryptedXip | undefined } {
  if (!cipher) return { flash, xip: undefined };
  const { context, load } = cipher;
  if (context) return { flash, xip: { context, load, readMapped, ...firstSectorCopier(flash) } };
  return {
    xip: undefined,
    flash: {
      geometry: flash.geometry,
      read: readMapped,
      isErased: (offset, length) => flash.isErased(offset, length),
      erase: (offset) => flash.erase(offset),
      program(offset, data) {
        const stored = new Uint8Array(data);
        cipher.encrypt?.(offset, stored);
        flash.program(offset, stored);
      },
    },
  };
}

/** No board's code starts below this. */
const BOOT_HEADER_SIZE = 0x1000;

function firstSectorCopier(flash: Flash): Pick<EncryptedXip, "replaceFirstSector"> {
  const { sectorSize, pageSize } = flash.geometry;
  if (sectorSize <= BOOT_HEADER_SIZE) return {};
  return {
    replaceFirstSector(from, length) {
      const page = new Uint8Array(pageSize);
      flash.erase(0);
      for (let offset = 0; offset < length; offset += pageSize) {
        flash.read(from + offset, page);
        flash.program(offset, page);
      }
    },
  };
}
