// FlexSPI's look-up table: 16 sequences, each of up to eight instructions, which spell out a flash command.

// Opcodes, with the number of pads still to add. The DDR form of each is DDR higher.
export const CMD = 0x01 << 10;
export const ROW_ADDRESS = 0x02 << 10;
export const COLUMN_ADDRESS = 0x03 << 10;
export const WRITE = 0x08 << 10;
export const READ = 0x09 << 10;
export const DUMMY = 0x0c << 10;
export const DUMMY_RWDS = 0x0d << 10;
export const DDR = 0x20 << 10;
export const QUAD = 2 << 8;
export const OCTAL = 3 << 8;

// Where the boot ROMs look for each command.
export const LUT_READ = 0;
export const LUT_READ_STATUS = 1;
export const LUT_WRITE_ENABLE = 3;
export const LUT_ERASE_SECTOR = 5;
export const LUT_ERASE_BLOCK = 8;
export const LUT_PROGRAM = 9;
export const LUT_ERASE_CHIP = 11;

/** An instruction is opcode + pads + operand. Missing sequences and instructions are STOP. */
export type Lut = Readonly<Record<number, readonly number[]>>;

/** The table's 64 words. */
export function encodeLut(lut: Lut): Uint8Array {
  const instructions = new Uint16Array(128);
  for (let index = 0; index < 16; index++) {
    if (lut[index]) instructions.set(lut[index], index * 8);
  }
  return new Uint8Array(instructions.buffer);
}
