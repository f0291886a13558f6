// A KSZ8081RNB that is given 50 MHz, with its reset pin.
import type { Chip } from "../../chip-model.js";
import type { Cable } from "./cable.js";

const REGISTER = { control: 0, status: 1, id1: 2, id2: 3, advertised: 4, partner: 5, control2: 0x1f };
const CONTROL = { restart: 0x200, negotiate: 0x1000, reset: 0x8000 };
const STATUS = { abilities: 0x7849, link: 0x4, negotiated: 0x20 };
const REFERENCE_IS_50_MHZ = 0x80;
/** The model's own figure. The part takes a second or more. */
const NEGOTIATION_MS = 300;

export interface Link {
  readonly isFast: boolean;
  readonly isFull: boolean;
}

export class Phy {
  readonly #chip: Chip;
  readonly #cable: Cable | undefined;
  readonly #resetPin: number;
  readonly #values = new Map<number, number>();
  #readyAt = 0;
  #hasDropped = false;

  constructor(chip: Chip, cable: Cable | undefined, resetPin: number) {
    this.#chip = chip;
    this.#cable = cable;
    this.#resetPin = resetPin;
    this.#reset();
    chip.wires.onDrive(() => this.#isHeld && this.#reset());
  }

  get #isHeld(): boolean {
    return this.#chip.wires.driveOf(this.#resetPin) === 0;
  }

  link(): Link | undefined {
    const get = (register: number): number => this.#values.get(register) ?? 0;
    const modes = (this.#cable?.modes() ?? 0) & get(REGISTER.advertised);
    const canLink = get(REGISTER.control) & CONTROL.negotiate && get(REGISTER.control2) & REFERENCE_IS_50_MHZ;
    if (!modes || !canLink || this.#isHeld) this.#negotiate();
    if (this.#chip.now() < this.#readyAt) return undefined;
    return { isFast: modes >= 0x80, isFull: modes >= 0x100 || (modes >= 0x40 && modes < 0x80) };
  }

  read(register: number): number {
    if (this.#isHeld) return 0xffff;
    const isLinked = this.link() !== undefined;
    if (register === REGISTER.partner) return isLinked ? (this.#cable as Cable).modes() | 1 : 0;
    if (register !== REGISTER.status) return this.#values.get(register) ?? 0;
    const hadDropped = this.#hasDropped;
    this.#hasDropped = false;
    return STATUS.abilities | (isLinked ? STATUS.negotiated : 0) | (isLinked && !hadDropped ? STATUS.link : 0);
  }

  write(register: number, value: number): void {
    if (this.#isHeld) return;
    this.#values.set(register, register === REGISTER.control ? value & ~CONTROL.restart : value);
    if (register === REGISTER.control && value & CONTROL.reset) this.#reset();
    if (register === REGISTER.control && value & CONTROL.restart) this.#negotiate();
  }

  #negotiate(): void {
    this.#readyAt = this.#chip.now() + NEGOTIATION_MS;
    this.#hasDropped = true;
  }

  #reset(): void {
    const { control, id1, id2, advertised, control2 } = REGISTER;
    this.#values.set(control, 0x3100).set(id1, 0x22).set(id2, 0x1561).set(advertised, 0x81e1).set(control2, 0x8100);
    this.#negotiate();
  }
}
