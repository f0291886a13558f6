// What lies between a host controller and the simulator's medium: the socket, its supply and the bus's timing.
import type { BlockDevice, Drive } from "../../../hal/drive.js";
import { type Chip, type Hardware, ModelError, type Peripheral } from "../../chip-model.js";
import { type Answer, Card, type CardTraits, type Link } from "./card.js";

/** A command, the pause after it and the longest response. */
const COMMAND_CYCLES = 48 + 64 + 136;
/** The medium's own read takes the time of the transfer. This much more catches a driver that does not wait. */
export const DATA_MS = 0.05;

export const commandMs = ({ hz }: Link): number => (1000 * COMMAND_CYCLES) / hz;

/** How a board connects its controller. */
export interface Wiring {
  /** The controller's own clock. Throws a ModelError if it has none. */
  rootHz(): number;
  /** Throws a ModelError unless the command, clock and data pads reach the card. */
  checkPads(): void;
}

/** What a controller has been told to expect. */
export interface Expectation {
  readonly length: 0 | 48 | 136;
  readonly checksCrc: boolean;
}

/** A controller, and the registers that its wiring depends on. */
export type SlotModel = (chip: Chip, socket: Socket, hardware: Hardware) => Peripheral[];

export class Socket {
  readonly #drive: Drive;
  readonly #traits: CardTraits;
  readonly #chip: Chip;
  #isPowered = false;
  #poweredAt = 0;
  #medium: BlockDevice | undefined;
  #card: Card | undefined;

  constructor(chip: Chip, drive: Drive, traits: CardTraits) {
    this.#chip = chip;
    this.#drive = drive;
    this.#traits = traits;
  }

  get isOccupied(): boolean {
    return this.#drive.poll() !== undefined;
  }

  get isPowered(): boolean {
    return this.#isPowered;
  }

  get card(): Card | undefined {
    return this.#update();
  }

  setPower(isOn: boolean): void {
    if (!this.#isPowered) this.#poweredAt = this.#chip.now();
    this.#isPowered = isOn;
    this.#update();
  }

  /** The answer as a controller that expects one sees it. */
  exchange(index: number, argument: number, link: Link, expected: Expectation): Answer | undefined {
    const answer = this.card?.command(index, argument, link);
    if (!answer) return undefined;
    if (expected.length !== (answer.format === "R2" ? 136 : 48)) {
      throw new ModelError(`CMD${index} has an ${answer.format}, and the controller expects ${expected.length} bits`);
    }
    if (expected.checksCrc === (answer.format === "R3")) {
      throw new ModelError(`the CRC of CMD${index}'s ${answer.format} is ${expected.checksCrc ? "" : "not "}checked`);
    }
    return { ...answer, isDamaged: answer.isDamaged && expected.checksCrc };
  }

  #update(): Card | undefined {
    const medium = this.#isPowered ? this.#drive.poll() : undefined;
    if (medium !== this.#medium)
      this.#card = medium && new Card(medium, this.#traits, () => this.#chip.now(), this.#poweredAt);
    this.#medium = medium;
    return this.#card;
  }
}

/** Word `index` of a response, from the lowest. */
export const wordOf = (bits: bigint, index: number): number => Number(BigInt.asUintN(32, bits >> BigInt(32 * index)));
