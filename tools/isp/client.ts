import { viewOf } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import * as tag from "../../sbl/isp/protocol.js";
import { COMMAND, DATA } from "../../sbl/isp/protocol.js";
import { SUCCESS } from "../../sbl/isp/status.js";
import { StatusError } from "./status-names.js";
import { type Line, type Talk, type Transport, transportFor } from "./transports.js";

export type Progress = (done: number, total: number) => void;

export const DEFAULT_TIMEOUT_MS = 5000;
/** What every NXP bootloader takes. */
const MIN_PACKET = 32;
const MAX_PACKET = 0x1000;
/** The slowest that a healthy flash erases or fills: 400 ms for 4 KiB. */
const SLOW_BYTES_PER_MS = 10;
const TWO_SLOTS = 0x240000;

/** Speaks to SBL, or to any of NXP's bootloaders. A status other than success is thrown as a `StatusError`. */
export class IspClient {
  timeoutMs = DEFAULT_TIMEOUT_MS;
  readonly #transport: Transport;
  #packetSize: number | undefined;

  constructor(line: Line) {
    this.#transport = transportFor(line);
  }

  /** Comes first, and again after a reset. */
  connect(timeoutMs = this.timeoutMs): Talk {
    return this.#transport.connect(timeoutMs);
  }

  getProperty(property: number, memoryId = 0): Talk<number[]> {
    return this.command(tag.GET_PROPERTY, [property, memoryId]);
  }

  *setProperty(property: number, value: number): Talk {
    yield* this.command(tag.SET_PROPERTY, [property, value]);
  }

  *eraseRegion(address: number, length: number, memoryId = 0): Talk {
    yield* this.#slowly(length, tag.FLASH_ERASE_REGION, [address, length, memoryId]);
  }

  *eraseAll(memoryId = 0): Talk {
    yield* this.#slowly(TWO_SLOTS, tag.FLASH_ERASE_ALL, [memoryId]);
  }

  *fillMemory(address: number, length: number, pattern: number): Talk {
    yield* this.#slowly(length, tag.FILL_MEMORY, [address, length, pattern]);
  }

  *configureMemory(memoryId: number, address: number): Talk {
    yield* this.command(tag.CONFIGURE_MEMORY, [memoryId, address]);
  }

  *execute(address: number, argument = 0, stackPointer = 0): Talk {
    yield* this.command(tag.EXECUTE, [address, argument, stackPointer]);
  }

  *reset(): Talk {
    yield* this.command(tag.RESET, []);
  }

  *readFuse(index: number): Talk<number> {
    const [, value] = yield* this.command(tag.READ_ONCE, [index, 4]);
    if (value === undefined) throw malformed();
    return value;
  }

  *programFuse(index: number, value: number, lock = false): Talk {
    yield* this.command(tag.PROGRAM_ONCE, [lock ? index | tag.LOCK_WORD : index, 4, value]);
  }

  *readMemory(address: number, length: number, memoryId = 0, progress?: Progress): Talk<Uint8Array> {
    yield* this.command(tag.READ_MEMORY, [address, length, memoryId]);
    const pieces: Uint8Array[] = [];
    let done = 0;
    for (let aborts = 0; done <= length && aborts < 2; ) {
      const { kind, bytes } = yield* this.#transport.receive(this.timeoutMs);
      if (bytes.length === 0) aborts++;
      else if (kind === DATA) {
        pieces.push(bytes);
        done += bytes.length;
        progress?.(done, length);
      } else {
        valuesOf(bytes);
        if (done === length) return new Uint8Array(Buffer.concat(pieces));
        break;
      }
    }
    throw malformed();
  }

  writeMemory(address: number, data: Uint8Array, memoryId = 0, progress?: Progress): Talk {
    return this.commandWithData(tag.WRITE_MEMORY, [address, data.length, memoryId], data, progress);
  }

  /** Any command with no data phase. Returns the words of the response, after the status. */
  command(command: number, parameters: readonly number[]): Talk<number[]> {
    return this.#exchange(command, 0, parameters, this.timeoutMs);
  }

  *commandWithData(command: number, parameters: readonly number[], data: Uint8Array, progress?: Progress): Talk {
    this.#packetSize ??= yield* this.#askPacketSize();
    yield* this.#exchange(command, tag.HAS_DATA_PHASE, parameters, this.timeoutMs);
    let done = 0;
    for (let isWanted = true; isWanted && done < data.length; ) {
      const piece = data.subarray(done, done + this.#packetSize);
      isWanted = yield* this.#transport.send(DATA, piece, this.timeoutMs);
      done += piece.length;
      progress?.(done, data.length);
    }
    yield* this.#response(this.timeoutMs);
    if (done < data.length) throw malformed();
  }

  *#askPacketSize(): Talk<number> {
    try {
      const [size = 0] = yield* this.getProperty(tag.MAX_PACKET_SIZE);
      return Math.min(Math.max(size, MIN_PACKET), MAX_PACKET);
    } catch (error) {
      if (error instanceof StatusError) return MIN_PACKET;
      throw error;
    }
  }

  #slowly(length: number, command: number, parameters: readonly number[]): Talk<number[]> {
    const extraMs = Math.ceil(Math.min(length, 0x4000000) / SLOW_BYTES_PER_MS);
    return this.#exchange(command, 0, parameters, this.timeoutMs + extraMs);
  }

  *#exchange(command: number, flags: number, parameters: readonly number[], timeoutMs: number): Talk<number[]> {
    const header = command | (flags << 8) | (parameters.length << 24);
    yield* this.#transport.send(COMMAND, new Uint8Array(Uint32Array.of(header, ...parameters).buffer), timeoutMs);
    return yield* this.#response(timeoutMs);
  }

  *#response(timeoutMs: number): Talk<number[]> {
    let packet = yield* this.#transport.receive(timeoutMs);
    // Over USB, an abort is an empty packet, and the reason follows.
    if (packet.bytes.length === 0) packet = yield* this.#transport.receive(timeoutMs);
    if (packet.kind !== COMMAND) throw malformed();
    return valuesOf(packet.bytes);
  }
}

function valuesOf(response: Uint8Array): number[] {
  const count = response[3];
  if (!(count >= 1 && response.length >= 4 + 4 * count)) throw malformed();
  const [status, ...values] = Array.from({ length: count }, (_, at) => viewOf(response).getUint32(4 + 4 * at, true));
  if (status !== SUCCESS) throw new StatusError(status);
  return values;
}

function malformed(): Refusal {
  return new Refusal("the device's answer does not follow NXP's protocol; reset the board and try again");
}
