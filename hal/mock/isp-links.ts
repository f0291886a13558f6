import { HID_REPORT_LENGTH, type HidLink, MAX_SERIAL_READ, type SerialLink } from "../isp-links.js";
import type { MockCables } from "./cables.js";

/** It takes any rate, and loses no byte. Until a ping has set the rate, it refuses to read or write. */
export class MockSerialLink implements SerialLink {
  readonly #cables: MockCables;
  #unread: Uint8Array = new Uint8Array(0);
  #previous = 0;
  #isLocked = false;

  constructor(cables: MockCables) {
    this.#cables = cables;
  }

  awaitPing(timeoutMs: number): boolean {
    const data = this.#cables.wait("uart", timeoutMs) ?? new Uint8Array(0);
    let end = 0;
    for (const [at, byte] of data.entries()) {
      if (this.#previous === 0x5a && byte === 0xa6) end = at + 1;
      this.#previous = byte;
    }
    this.#isLocked = end > 0;
    this.#unread = data.subarray(end);
    return this.#isLocked;
  }

  read(into: Uint8Array, count: number, timeoutMs: number): number {
    this.#checkLocked();
    if (count > into.length || into.length > MAX_SERIAL_READ) throw new RangeError("the read does not fit");
    into.fill(0xa5);
    for (let done = 0; done < count; ) {
      const data = this.#unread.length > 0 ? this.#unread : this.#cables.wait("uart", timeoutMs);
      if (!data) return done;
      const piece = data.subarray(0, count - done);
      into.set(piece, done);
      this.#unread = data.subarray(piece.length);
      done += piece.length;
    }
    return count;
  }

  write(data: Uint8Array): void {
    this.#checkLocked();
    this.#cables.send("uart", data);
  }

  close(): void {
    this.#isLocked = false;
  }

  #checkLocked(): void {
    if (!this.#isLocked) throw new Error("the UART has no rate until a ping has come");
  }
}

export class MockHidLink implements HidLink {
  isAttached = false;
  readonly #cables: MockCables;

  constructor(cables: MockCables) {
    this.#cables = cables;
  }

  receive(into: Uint8Array, timeoutMs: number): number {
    checkReport(into);
    this.isAttached = true;
    const report = this.#cables.wait("usb", timeoutMs)?.subarray(0, HID_REPORT_LENGTH);
    if (report) into.set(report);
    return report?.length ?? 0;
  }

  send(report: Uint8Array): boolean {
    checkReport(report);
    if (!this.isAttached) throw new Error("the USB device is not attached");
    const isTaken = this.#cables.hosts.usb?.isPresent === true;
    if (isTaken) this.#cables.send("usb", report);
    return isTaken;
  }

  close(): void {
    this.isAttached = false;
  }
}

function checkReport({ length }: Uint8Array): void {
  if (length !== HID_REPORT_LENGTH) throw new RangeError(`a report has ${HID_REPORT_LENGTH} bytes`);
}
