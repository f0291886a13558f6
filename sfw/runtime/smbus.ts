// ECMA-419's SMBus: registers over I2C.
import { viewOf } from "../../hal/binary.js";
import { type ByteBuffer, bytesOf } from "./arguments.js";
import { I2C, type I2cOptions } from "./i2c.js";

export class SMBus extends I2C {
  /** Whether a stop, and not a repeated start, comes between a register's number and its reading. */
  readonly #stop: boolean;

  constructor(options: I2cOptions & { readonly stop?: boolean }) {
    super(options);
    this.#stop = Boolean(options.stop);
  }

  readBuffer(register: number, wanted: number | ByteBuffer): ArrayBufferLike | number {
    return this.writeRead(Uint8Array.of(register), wanted, this.#stop);
  }

  writeBuffer(register: number, data: ByteBuffer): void {
    const bytes = bytesOf(data);
    const message = new Uint8Array(1 + bytes.length);
    message[0] = register;
    message.set(bytes, 1);
    this.write(message);
  }

  readUint8(register: number): number {
    return new Uint8Array(this.readBuffer(register, 1) as ArrayBuffer)[0];
  }

  writeUint8(register: number, value: number): void {
    this.write(Uint8Array.of(register, value));
  }

  readUint16(register: number, bigEndian?: boolean): number {
    return new DataView(this.readBuffer(register, 2) as ArrayBuffer).getUint16(0, !bigEndian);
  }

  writeUint16(register: number, value: number, bigEndian?: boolean): void {
    const message = Uint8Array.of(register, 0, 0);
    viewOf(message).setUint16(1, value, !bigEndian);
    this.write(message);
  }

  sendByte(command: number): void {
    this.write(Uint8Array.of(command));
  }

  receiveByte(): number {
    return new Uint8Array(this.read(1) as ArrayBuffer)[0];
  }

  readQuick(): void {
    this.read(0);
  }

  writeQuick(): void {
    this.write(new Uint8Array(0));
  }
}
