// ECMA-419's socket calls back, and the HAL's connection is polled.
import type TCP from "embedded:io/socket/tcp";
import { type Connection, END_OF_STREAM } from "../../network.js";
import { messageOf } from "../../refusal.js";
import type { Link } from "./link.js";

export function isIpv4Address(host: string): boolean {
  const parts = host.split(".");
  return parts.length === 4 && parts.every((part) => part === String(Number(part) & 0xff));
}

export class TcpConnection implements Connection {
  #socket: TCP | undefined;
  #readable = 0;
  #writable = 0;
  #isConnected = false;
  /** ECMA-419 does not tell a close from a reset. */
  #hasEnded = false;
  #failure: string | undefined;

  constructor(Socket: typeof TCP, link: Pick<Link, "resolve">, host: string, port: number) {
    const open = (address?: string): void => {
      if (!address) this.#failure ??= `cannot find the address of ${host}`;
      else if (!this.#failure) this.#attempt(host, () => this.#open(Socket, address, port));
    };
    if (isIpv4Address(host)) open(host);
    else this.#attempt(host, () => link.resolve(host, open));
  }

  read(into: Uint8Array): number {
    if (this.#failure) throw new Error(this.#failure);
    if (this.#readable === 0) return this.#hasEnded ? END_OF_STREAM : 0;
    const piece = into.subarray(0, this.#readable);
    if (piece.length > 0) this.#socket?.read(piece);
    this.#readable -= piece.length;
    return piece.length;
  }

  write(data: Uint8Array): number {
    if (this.#failure) throw new Error(this.#failure);
    if (this.#hasEnded) throw new Error("the server has closed the connection");
    const piece = data.subarray(0, this.#writable);
    // The socket returns the room that is left, or nothing if it has failed.
    if (piece.length > 0) this.#writable = (this.#socket?.write(piece) as number | undefined) ?? 0;
    return piece.length;
  }

  close(): void {
    this.#failure ??= "the connection is closed";
    this.#socket?.close();
    this.#socket = undefined;
  }

  /** An exception in one of the SDK's callbacks would end the program. */
  #attempt(host: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#failure ??= `cannot connect to ${host}: ${messageOf(error)}`;
    }
  }

  #open(Socket: typeof TCP, address: string, port: number): void {
    this.#socket = new Socket({
      address,
      port,
      nodelay: true,
      onReadable: (count) => {
        this.#isConnected = true;
        this.#readable = count;
      },
      onWritable: (count) => {
        this.#isConnected = true;
        this.#writable = count;
      },
      onError: () => {
        if (this.#isConnected) this.#hasEnded = true;
        else this.#failure ??= `cannot connect to ${address} at port ${port}`;
      },
    });
  }
}
