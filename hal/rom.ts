/** The longest CSF or Master Boot Image that `authenticate` takes. RSA-4096 under four roots needs 6.5 KiB. */
export const MAX_ROM_SIGNATURE_LENGTH = 0x2000;
/** What the jump reads of a program. */
export const ENTRY_LENGTH = 32;

/** tolerated: the check failed, and the part is open, so HAB only logged that. */
export type Verdict = "authentic" | "tolerated" | "refused";

/**
 * The boot ROM's signature check, against the root hash in the part's fuses. The ROM follows the offsets in what it is
 * given without checking them, so the caller does that first.
 */
export interface Rom {
  readonly format: "hab" | "mbi";
  /** hab: whether `signature`, a CSF, signs `statement`. mbi: whether `signature`, which holds it, is a signed image. */
  authenticate(statement: Uint8Array, signature: Uint8Array): Verdict;
  /**
   * Whether the image that mapped reads show at this flash offset is signed. HAB signs blocks, and one of them must hold
   * the start of the vector table, `entry` bytes further on.
   */
  authenticateInPlace(offset: number, length: number, entry: number): Verdict;
}
