// Writes a Command Sequence File as NXP's cst does: the commands, then the SRK table, certificates and signatures.

import { hex, viewOf } from "../../hal/binary.js";
import type { HabFacts } from "../../hal/nxp/chip.js";
import { Refusal } from "../../hal/refusal.js";
import type { Signer } from "./cms.js";
import { signCms } from "./cms.js";
import { alignUp, bigWords, littleWords, padded } from "./fields.js";
import { IVT_LENGTH, parseIvt } from "./hab-library.js";
import * as hab from "./hab-structures.js";
import { CSF_KEY_SLOT, encodeStructure, IMAGE_KEY_SLOT, PROTOCOL_X509, SRK_SLOT } from "./hab-structures.js";

const IVT_HEADER = 0x402000d1;
const CSF_FIELD = 24;
const CSF_ALIGNMENT = 0x1000;
/** The boot data's length takes in the CSF, and is signed, so the room is set first. NXP's tools leave the same. */
const CSF_ROOM = 0x2000;
/** From the IVT to the program, in NXP's layout for FlexSPI NOR. */
export const PROGRAM_OFFSET = 0x1000;

interface Step {
  /** The tag, the flags, and four bytes that depend on the tag. */
  readonly fields: readonly number[];
  /** Absent where it is the signature of the commands. */
  readonly operand?: Buffer;
  readonly block?: readonly number[];
}

/** A CSF that signs `data`, which will lie at `address`. It can itself lie anywhere. */
export function encodeCsf({ version }: HabFacts, signer: Signer, address: number, data: Uint8Array): Buffer {
  const { roots, rootIndex, csf, image } = signer;
  const certificateOf = ({ certificate }: typeof image) =>
    encodeStructure(hab.TAG_CERTIFICATE, version, certificate.der);
  const signatureOf = (bytes: Uint8Array, key: typeof image) =>
    encodeStructure(hab.TAG_SIGNATURE, version, signCms(bytes, key));
  // The engine is ANY: the ROM picks one that works on this part.
  const authenticate = (slot: number) => [hab.AUTHENTICATE_DATA, 0, slot, hab.PROTOCOL_CMS, 0, 0];
  const steps: Step[] = [
    {
      fields: [hab.INSTALL_KEY, 0, hab.PROTOCOL_SRK, hab.ALGORITHM_SHA256, rootIndex, SRK_SLOT],
      operand: hab.encodeSrkTable(roots),
    },
    ...(csf
      ? [
          {
            fields: [hab.INSTALL_KEY, hab.FLAG_CSF_KEY, PROTOCOL_X509, 0, SRK_SLOT, CSF_KEY_SLOT],
            operand: certificateOf(csf),
          },
        ]
      : []),
    { fields: authenticate(CSF_KEY_SLOT) },
    ...(csf
      ? [{ fields: [hab.INSTALL_KEY, 0, PROTOCOL_X509, 0, SRK_SLOT, IMAGE_KEY_SLOT], operand: certificateOf(image) }]
      : []),
    {
      fields: authenticate(csf ? IMAGE_KEY_SLOT : SRK_SLOT),
      operand: signatureOf(data, image),
      block: [address, data.length],
    },
  ];
  const operands = steps.flatMap(({ operand }) => (operand ? padded(operand, 4) : []));
  const encodeCommands = (start: number): Buffer => {
    // The signature of the commands comes last, since an ECDSA signature's length is not known beforehand.
    const end = start + Buffer.concat(operands).length;
    let next = start;
    const commands = steps.map(({ fields: [tag, flags, ...fields], operand, block = [] }) => {
      const offset = operand ? next : end;
      next += alignUp(operand?.length ?? 0, 4);
      return encodeStructure(tag, flags, Uint8Array.from(fields), bigWords(offset, ...block));
    });
    return encodeStructure(hab.TAG_CSF, version, ...commands);
  };
  const commands = encodeCommands(encodeCommands(0).length);
  return Buffer.concat([commands, ...operands, padded(signatureOf(commands, csf ?? image), 4)]);
}

/** Puts an IVT and boot data in front of a program that is linked PROGRAM_OFFSET after `self`. */
export function withIvt(program: Uint8Array, start: number, self: number): Buffer {
  const resetHandler = viewOf(program).getUint32(4, true);
  const header = littleWords(IVT_HEADER, resetHandler, 0, 0, self + IVT_LENGTH, self, 0, 0, start, 0, 0);
  return Buffer.concat([padded(header, PROGRAM_OFFSET), program]);
}

/** `image` starts at its IVT. All of it is signed, as one block. An earlier signature is dropped. */
export function signHabImage(facts: HabFacts, signer: Signer, image: Uint8Array): Buffer {
  const ivt = parseIvt(image);
  if (!ivt) throw new Refusal("it has no image vector table");
  const { self, bootData, entry, csf } = ivt;
  const content = image.subarray(0, csf > self ? csf - self : undefined);
  const holds = (address: number, length: number) => address >= self && address + length <= self + content.length;
  if (!holds(bootData, 12)) throw new Refusal(`its boot data, at ${hex(bootData)}, is not in the file`);
  if (!holds(entry, 2)) throw new Refusal(`its entry point, ${hex(entry)}, is not in the file`);
  const signed = padded(content, CSF_ALIGNMENT, 0xff);
  const end = self + signed.length + CSF_ROOM;
  const start = signed.readUInt32LE(bootData - self);
  if (start > self || end > 0xffffffff) throw new Refusal("its boot data does not take in its IVT");
  signed.writeUInt32LE(self + signed.length, CSF_FIELD);
  signed.writeUInt32LE(end - start, bootData - self + 4);
  const commands = encodeCsf(facts, signer, self, signed);
  if (commands.length > CSF_ROOM) throw new Refusal(`the certificates are too long: a CSF holds ${CSF_ROOM} bytes`);
  return Buffer.concat([signed, padded(commands, CSF_ROOM)]);
}
