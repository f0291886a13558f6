import { type Connection, END_OF_STREAM, type Endpoint, type Network } from "../network.js";
import { BlockingWorker } from "./blocking-worker.js";
import type { SocketMethods, SocketOrder, SocketState } from "./socket-worker.js";

/** Of real time. */
const ANSWER_MS = 500;

class NodeConnection implements Connection {
  isClosed = false;
  /** When it was begun, or last carried bytes. */
  activeAt = Date.now();
  readonly #id: number;
  #toOpen: Endpoint | undefined;
  #toSend: Uint8Array[] = [];
  #received: Uint8Array = new Uint8Array();
  #state: SocketState = { isWritable: false, hasEnded: false };

  constructor(id: number, endpoint: Endpoint) {
    this.#id = id;
    this.#toOpen = endpoint;
  }

  isOpen(): boolean {
    return this.#state.isConnected === true;
  }

  read(into: Uint8Array): number {
    const piece = this.#received.subarray(0, into.length);
    if (this.#received.length === 0) {
      this.#check();
      return this.#state.hasEnded ? END_OF_STREAM : 0;
    }
    into.set(piece);
    this.#received = this.#received.subarray(piece.length);
    return piece.length;
  }

  write(data: Uint8Array): number {
    this.#check();
    if (!this.#state.isWritable) return 0;
    this.#toSend.push(Uint8Array.from(data));
    this.activeAt = Date.now();
    return data.length;
  }

  close(): void {
    this.isClosed = true;
  }

  takeOrder(): SocketOrder {
    const [open, send] = [this.#toOpen, this.#toSend];
    this.#toOpen = undefined;
    this.#toSend = [];
    return { id: this.#id, open, send, wantsData: this.#received.length === 0, isClosed: this.isClosed };
  }

  update(state: SocketState): void {
    if (state.data || state.isConnected !== this.#state.isConnected) this.activeAt = Date.now();
    this.#state = state;
    if (state.data) this.#received = state.data;
  }

  #check(): void {
    if (this.isClosed) throw new Error("the connection is closed");
    if (this.#state.failure !== undefined) throw new Error(this.#state.failure);
  }
}

/** This computer's sockets. Bytes move only in `exchange`, so no call that the firmware makes can block. */
export class NodeNetwork implements Network {
  /** Of those that were ever begun. */
  connectionCount = 0;
  readonly #worker = new BlockingWorker<SocketMethods>(new URL("./socket-worker.ts", import.meta.url));
  #connections: NodeConnection[] = [];

  isUp(): boolean {
    return true;
  }

  connect(endpoint: Endpoint): Connection {
    const connection = new NodeConnection(this.connectionCount++, endpoint);
    this.#connections.push(connection);
    return connection;
  }

  random(): number {
    return Math.random();
  }

  isActive(): boolean {
    return this.#connections.some(({ activeAt }) => Date.now() - activeAt < ANSWER_MS);
  }

  /** Sends and receives. It waits up to `waitMs` of real time, and less if something arrives. */
  exchange(waitMs: number): void {
    const connections = this.#connections;
    const orders = connections.map((connection) => connection.takeOrder());
    this.#connections = connections.filter(({ isClosed }) => !isClosed);
    this.#worker.call("exchange", orders, waitMs).forEach((state, index) => {
      if (state) connections[index].update(state);
    });
  }

  /** Drops every connection, as a reset of the board does. */
  reset(): void {
    for (const connection of this.#connections) connection.close();
    this.exchange(0);
  }

  close(): void {
    this.#worker.close();
  }
}
