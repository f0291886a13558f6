// The port of either controller. Their PORTSC1 registers differ only in where the speed is.
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import { awaitBits, BusError, type Port, type Speed, Unplugged } from "./host.js";
import { detectDisconnect } from "./phy.js";

const CONNECTED = 1 << 0;
const CONNECT_CHANGED = 1 << 1;
const ENABLED = 1 << 2;
const RESET = 1 << 8;
const POWER = 1 << 12;
/** Of the connection, the enable bit and the over-current input. Writing a one clears each. */
const CHANGES = 0x2a;

/** USB 2.0 asks for 50 ms. The ChipIdea controller ends a reset by itself after 55. */
const RESET_MS = 60;
const RECOVERY_MS = 20;

export class RootPort implements Port {
  readonly #bus: Bus;
  readonly #register: number;
  readonly #phy: number | undefined;
  readonly #speedOf: (status: number) => Speed;
  #wasConnected = false;
  #isResetting = false;

  constructor(bus: Bus, register: number, phy: number | undefined, speedOf: (status: number) => Speed) {
    this.#bus = bus;
    this.#register = register;
    this.#phy = phy;
    this.#speedOf = speedOf;
  }

  takeChange(): boolean {
    // The high-speed handshake can look like a disconnection.
    if (this.#isResetting) return false;
    const status = this.#bus.read32(this.#register);
    const isConnected = (status & CONNECTED) !== 0;
    if (!(status & CONNECT_CHANGED) && isConnected === this.#wasConnected) return false;
    this.#wasConnected = isConnected;
    this.#modify(0, CHANGES);
    this.#detectDisconnect(false);
    return true;
  }

  isSteady(): boolean {
    return (this.#bus.read32(this.#register) & (CONNECTED | CONNECT_CHANGED)) === CONNECTED;
  }

  isPowered(): boolean {
    return (this.#bus.read32(this.#register) & POWER) !== 0;
  }

  powerOn(): void {
    this.#isResetting = false;
    this.#modify(0, POWER);
  }

  *reset(): Task<Speed> {
    const bus = this.#bus;
    if (!this.isSteady()) throw new Unplugged();
    this.#detectDisconnect(false);
    this.#isResetting = true;
    try {
      this.#modify(ENABLED, RESET);
      yield RESET_MS;
      if (bus.read32(this.#register) & RESET) this.#modify(RESET, 0);
      yield* awaitBits(bus, this.#register, RESET, 0);
      yield RECOVERY_MS;
    } finally {
      this.#isResetting = false;
    }
    const status = bus.read32(this.#register);
    if (!(status & CONNECTED)) throw new Unplugged();
    this.#modify(0, CHANGES);
    if (!(status & ENABLED)) throw new BusError("it does not come out of a reset");
    const speed = this.#speedOf(status);
    this.#detectDisconnect(speed === "high");
    return speed;
  }

  #modify(clear: number, set: number): void {
    this.#bus.write32(this.#register, (this.#bus.read32(this.#register) & ~(CHANGES | clear)) | set);
  }

  #detectDisconnect(isOn: boolean): void {
    if (this.#phy !== undefined) detectDisconnect(this.#bus, this.#phy, isOn);
  }
}
