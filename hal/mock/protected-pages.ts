import { PROTECTED_PAGE_LENGTH, type ProtectedPage, type ProtectedPages } from "../protected-pages.js";
import { portableBytes } from "./bytes.js";

/** A CMPA with a digest here is sealed. */
const DIGEST_OFFSET = 0x1e0;
const VERSION_OFFSET = 0x04;
/** S_FW_Version, NS_FW_Version and IMAGE_KEY_REVOKE. */
const COUNTER_OFFSETS = [0x08, 0x0c, 0x10];
const ROTKH_REVOKE_OFFSET = 0x18;

/** Both pages hold zeros when the chip leaves the factory. */
export class MockProtectedPages implements ProtectedPages {
  readonly cmpa = new Uint8Array(PROTECTED_PAGE_LENGTH);
  readonly cfpa = new Uint8Array(PROTECTED_PAGE_LENGTH);

  read(page: ProtectedPage, into: Uint8Array): void {
    checkLength(into);
    into.set(this[page]);
  }

  write(page: ProtectedPage, data: Uint8Array): void {
    checkLength(data);
    if (page === "cfpa") this.#checkSuccessor(data);
    else if (!portableBytes.isFilled(this.cmpa.subarray(DIGEST_OFFSET), 0)) throw new Error("the CMPA is sealed");
    this[page].set(data);
  }

  #checkSuccessor(data: Uint8Array): void {
    const before = (offset: number): number => wordAt(this.cfpa, offset);
    if (wordAt(data, VERSION_OFFSET) <= before(VERSION_OFFSET)) {
      throw new Error(`a new CFPA needs a version above ${before(VERSION_OFFSET)}`);
    }
    const lowersCounter = COUNTER_OFFSETS.some((offset) => wordAt(data, offset) < before(offset));
    if (lowersCounter || before(ROTKH_REVOKE_OFFSET) & ~wordAt(data, ROTKH_REVOKE_OFFSET)) {
      throw new Error("a new CFPA may not lower a counter or take back a revocation");
    }
  }
}

function wordAt(page: Uint8Array, offset: number): number {
  return new DataView(page.buffer, page.byteOffset).getUint32(offset, true);
}

function checkLength({ length }: Uint8Array): void {
  if (length !== PROTECTED_PAGE_LENGTH) throw new RangeError(`a protected page has ${PROTECTED_PAGE_LENGTH} bytes`);
}
