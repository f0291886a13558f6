// Moddable's "crc" module, with which sensor drivers check a few bytes. It works a bit at a time.
import { type ByteBuffer, bytesOf } from "./arguments.js";

type Model = [
  polynomial: number,
  initial?: number,
  reflectInput?: boolean,
  reflectOutput?: boolean,
  xorOutput?: number,
];

function reflect(value: number, width: number): number {
  let reflected = 0;
  for (let bit = 0; bit < width; bit++) reflected = (reflected << 1) | ((value >> bit) & 1);
  return reflected;
}

function crcOfWidth(width: number) {
  return class {
    readonly #model: Model;
    #sum = 0;

    constructor(...model: Model) {
      this.#model = model;
      this.reset();
    }

    /** It goes on from the last call, until `reset`. */
    checksum(data: ByteBuffer): number {
      const [polynomial, , reflectInput, reflectOutput, xorOutput = 0] = this.#model;
      const mask = (1 << width) - 1;
      let sum = this.#sum & mask;
      for (const byte of bytesOf(data)) {
        sum ^= (reflectInput ? reflect(byte, 8) : byte) << (width - 8);
        for (let bit = 0; bit < 8; bit++) sum = ((sum << 1) ^ (sum >> (width - 1) ? polynomial : 0)) & mask;
      }
      this.#sum = sum;
      return ((reflectOutput ? reflect(sum, width) : sum) ^ xorOutput) & mask;
    }

    reset(): this {
      this.#sum = this.#model[1] ?? 0;
      return this;
    }

    close(): void {}
  };
}

export const CRCS = { CRC8: crcOfWidth(8), CRC16: crcOfWidth(16) };
