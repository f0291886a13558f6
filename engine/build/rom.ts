// Writes a machine's heap as assembly, for flash: the built-ins, the names, and what the program's top level made.
// The engine is made for this. It skips marked slots when it collects, and copies an object or a variable that has an
// alias number to RAM the first time that it is changed. engine/port/machine.c starts from what is written here.
// What depends on the application comes last, so that a change to it moves little that is pointed at.
import { Refusal } from "../../hal/refusal.js";
import { functionOnBoard, isRemoved, type Language } from "./built-ins.js";
import { isName, type Machine, SLOT_SIZE, type Slot } from "./machine.js";
import type { Needs } from "./needs.js";

const MARK = 0x80;
const INTERNAL = 0x01;
const READ_ONLY = 0x08;
const NOT_EXTENSIBLE = 0x10;
const CONSTRUCTOR = 0x04;
const CHUNK_HEADER = 8;
/** The size of the table of names, which is copied to RAM. */
const NAME_MODULO = 251;
/** Names are written in groups, each with its own text. The application's are in the last. */
const NAMES_IN_GROUP = 32;

/** Values that hold no address. */
const PLAIN_WORD = ["BOOLEAN", "INTEGER"];
const PLAIN_PAIR = ["NUMBER", "DATA_VIEW", "BUFFER_INFO"];
const EMPTY = ["UNINITIALIZED", "UNDEFINED", "NULL", "PROGRAM"];

type Word = number | string;

export interface Rom {
  readonly assembly: string;
  /** The RAM that the engine's tables take when it starts from this heap. */
  readonly tableBytes: number;
  /** The RAM that it would take instead to run the top level on the board, and keep the objects and names. */
  readonly loadedBytes: number;
}

/** `functionLengths` are by offset in the program. Code that no function in the heap refers to is left out. */
export function writeRom(
  machine: Machine,
  program: Uint8Array,
  functionLengths: ReadonlyMap<number, number>,
  language: Language,
  needs: Needs,
): Rom {
  const { start, main } = machine.preload(program);
  const lengths = new Map(Array.from(functionLengths, ([offset, length]) => [start + offset, length]));
  return new RomWriter(machine, lengths, language, needs).write(main);
}

class RomWriter {
  readonly #machine: Machine;
  readonly #language: Language;
  readonly #needs: Needs;
  /** By ID. */
  readonly #keys: readonly (Slot | undefined)[];
  /** By address. */
  readonly #functionLengths: ReadonlyMap<number, number>;
  readonly #symbols: ReadonlyMap<number, string>;
  /** Objects and variables that are referred to but not yet written. */
  readonly #queue: Slot[] = [];
  readonly #seen = new Set<number>();
  /** Nothing in flash changes, so properties, strings and code that are alike are written once. */
  readonly #labels = new Map<string, string>();
  readonly #aligned: string[] = [];
  readonly #unaligned: string[] = [];
  /** The address of the program's last outermost function, which in an SFW is the application. */
  readonly #lastFunction: number;
  readonly #lastCode: string[] = [];
  /** 0 means that a slot has no alias. */
  #aliasCount = 1;

  constructor(machine: Machine, functionLengths: ReadonlyMap<number, number>, language: Language, needs: Needs) {
    this.#machine = machine;
    this.#language = language;
    this.#needs = needs;
    this.#keys = machine.keys();
    this.#functionLengths = functionLengths;
    const ends = Array.from(functionLengths, ([address, length]) => [address, address + length]);
    this.#lastFunction = ends.reduce((last, next) => (next[1] > last[1] ? next : last), [0, 0])[0];
    this.#symbols = new Map(Array.from(machine.builder.symbols, ([name, address]) => [address, name]));
  }

  write(mainAddress: number): Rom {
    const stack = this.#machine.stack().map((slot) => this.#line({ ...slot, flags: 0, id: 0 }, 0));
    this.#drain();
    const builtInAliases = this.#aliasCount;
    const builtInSlots = this.#seen.size;
    const main = this.#identity(mainAddress);
    this.#drain();

    const groups: string[] = [];
    const endGroup = (): void => {
      groups.push(...this.#aligned.splice(0), ...this.#unaligned.splice(0), ".balign 8");
    };
    const keys = this.#keys;
    const { builtInKeyCount } = this.#machine;
    const names: Word[] = new Array(NAME_MODULO).fill(0);
    const addKeys = (from: number, to: number): Word[] =>
      keys.slice(from, to).map((key, index) => {
        if (index % NAMES_IN_GROUP === 0) endGroup();
        return this.#key(key, names);
      });
    const builtInKeys = addKeys(0, builtInKeyCount);
    const builtInNames = [...names];
    const ownKeys = addKeys(builtInKeyCount, keys.length);
    endGroup();
    const header = [".Lstack", stack.length, ".Lkeys", NAME_MODULO];
    header.push(builtInKeyCount, builtInAliases, ".LbuiltInNames", keys.length, this.#aliasCount, ".Lnames", main);
    const lines = [
      '.section .rom, "a"\n.balign 8\n.Lstack:',
      ...stack,
      ...groups,
      `.global rom\nrom: .word ${header}`,
      `.Lkeys: .word ${[...builtInKeys, ...ownKeys]}`,
      `.LbuiltInNames: .word ${builtInNames}`,
      `.Lnames: .word ${names}`,
      ...this.#lastCode,
    ];
    const ownSlots = this.#seen.size - builtInSlots + ownKeys.length;
    return {
      assembly: `${lines.join("\n")}\n`,
      tableBytes: 4 * (NAME_MODULO + this.#aliasCount),
      loadedBytes: 4 * (NAME_MODULO + builtInAliases + ownKeys.length) + SLOT_SIZE * ownSlots,
    };
  }

  #shared(content: string, section: string[]): string {
    if (!this.#labels.has(content)) {
      this.#labels.set(content, `.Lshared${this.#labels.size}`);
      section.push(`${this.#labels.get(content)}: ${content}`);
    }
    return this.#labels.get(content) as string;
  }

  /** Puts a name at the head of its chain, so that no built-in name leads to one of the program's. */
  #key(key: Slot | undefined, names: Word[]): Word {
    if (!key) return 0;
    if (key.kind.startsWith("KEY") && !isName(key)) throw cannotKeep("a symbol from Symbol.for");
    // One key stands for all those whose text is never wanted.
    if (isName(key) && !this.#needs.hasText(this.#nameOf(key), key.id < this.#machine.builtInKeyCount)) {
      const head = this.#head("KEY_X", key.flags | MARK, 0);
      return this.#shared(`.word ${[0, head, this.#bytes([...Buffer.from("?\0")]), 0]}`, this.#aligned);
    }
    const label = `.L${key.address}`;
    const chain = key.second % NAME_MODULO;
    const [next, kind, sum] = isName(key) ? [names[chain], "KEY_X", key.second] : [0, "STRING_X", 0];
    if (isName(key)) names[chain] = label;
    const head = this.#head(kind, key.flags | MARK, key.id);
    this.#aligned.push(`${label}: .word ${[next, head, this.#string(key.first), sum]}`);
    return label;
  }

  /** An object or a variable, which is told from others like it by its address. */
  #identity(address: number): Word {
    if (!address) return 0;
    if (!this.#seen.has(address)) this.#queue.push(this.#machine.slot(address));
    this.#seen.add(address);
    return `.L${address}`;
  }

  #drain(): void {
    for (let slot = this.#queue.pop(); slot; slot = this.#queue.pop()) {
      const isObject = slot.kind === "INSTANCE";
      const isFixed = isObject ? this.#isFixed(slot) : (slot.flags & READ_ONLY) !== 0;
      const flags = slot.flags | MARK | (isObject && isFixed ? NOT_EXTENSIBLE : 0);
      const id = isFixed ? 0 : this.#aliasCount++;
      const line = this.#line({ ...slot, id, flags }, isObject ? this.#list(slot.next) : 0);
      this.#aligned.push(`.L${slot.address}: ${line}`);
    }
  }

  #list(address: number): Word {
    if (!address) return 0;
    const slot = this.#machine.slot(address);
    if (this.#isRemovedMethod(slot) || this.#isUnused(slot)) return this.#list(slot.next);
    this.#seen.add(address);
    const flags = slot.flags | MARK | (slot.kind === "ARRAY_BUFFER" ? READ_ONLY : 0);
    // A home's ID is for the profiler, and its object for `super`, which C does not use.
    const home = slot.kind === "HOME" && { id: 0, first: slot.second && slot.first };
    return this.#shared(this.#line({ ...slot, flags, ...home }, this.#list(slot.next)), this.#aligned);
  }

  #nameOf(key: Slot): string {
    return this.#machine.builder.string(key.first).toString("latin1");
  }

  #isUnused({ id, flags, kind }: Slot): boolean {
    const key = this.#keys[id];
    const isProperty = !(flags & INTERNAL) && (kind === "REFERENCE" || kind === "ACCESSOR" || kind === "NUMBER");
    return isProperty && isName(key) && !this.#needs.hasProperty(this.#nameOf(key), id < this.#machine.builtInKeyCount);
  }

  #isRemovedMethod({ kind, first }: Slot): boolean {
    const code = kind === "REFERENCE" ? this.#machine.properties(this.#machine.slot(first))[0] : undefined;
    return code?.kind === "CALLBACK" && isRemoved(this.#symbol(code.first & ~1), this.#language.edition);
  }

  /** An alias costs RAM. None is needed by the engine's lists of captured variables, or by built-in methods. */
  #isFixed(instance: Slot): boolean {
    const properties = this.#machine.properties(instance);
    const [internal, ...others] = properties;
    if (!internal || !(internal.flags & INTERNAL)) return false;
    if (internal.kind === "CALLBACK") return !(instance.flags & CONSTRUCTOR) && properties.length === 2;
    return others.some(({ kind }) => kind === "CLOSURE");
  }

  #head(kind: string, flags: number, id: number): number {
    return (this.#machine.kindNumber(kind) | (flags << 8) | (id << 16)) >>> 0;
  }

  #line(slot: Slot, next: Word): string {
    const kind = slot.kind === "STRING" ? "STRING_X" : slot.kind;
    return `.word ${[next, this.#head(kind, slot.flags, slot.id), ...this.#value(slot)]}`;
  }

  #value(slot: Slot): [Word, Word] {
    const { kind, first, second } = slot;
    if (EMPTY.includes(kind)) return [0, 0];
    if (PLAIN_WORD.includes(kind)) return [first, 0];
    if (PLAIN_PAIR.includes(kind)) return [first, second];
    switch (kind) {
      case "SYMBOL":
        return [first & 0xffff, 0];
      case "STRING":
      case "STRING_X":
        return [this.#string(first), 0];
      case "REFERENCE":
      case "CLOSURE":
        return [this.#identity(first), 0];
      case "INSTANCE":
        return [0, this.#identity(second)];
      case "ACCESSOR":
      case "HOME":
        return [this.#identity(first), this.#identity(second)];
      case "PRIVATE":
        return [this.#identity(first), this.#list(second)];
      case "CODE_X":
        return [this.#code(first), this.#identity(second)];
      case "CALLBACK":
        return [functionOnBoard(this.#symbol(first & ~1), this.#language), this.#identity(second)];
      case "TYPED_ARRAY":
        return [`gxTypeDispatches+${first - this.#machine.builder.address("gxTypeDispatches")}`, 0];
      case "ARRAY":
        return [first && this.#elements(first), second];
      case "ARRAY_BUFFER":
        return [this.#buffer(first, this.#machine.slot(slot.next).first), 0];
      default:
        throw cannotKeep(`an object of the kind ${kind}`);
    }
  }

  /** The engine finds their number in the header of their chunk, and each one's index in place of `next`. */
  #elements(address: number): Word {
    const count = Math.floor(this.#machine.builder.word(address - CHUNK_HEADER) / SLOT_SIZE);
    const elements = Array.from({ length: count }, (_, index) => this.#machine.slot(address + index * SLOT_SIZE));
    const lines = elements.map((element) => this.#line(element, element.next));
    this.#aligned.push(`.word ${CHUNK_HEADER + count * SLOT_SIZE},0\n.L${address}:`, ...lines);
    return `.L${address}`;
  }

  #buffer(address: number, length: number): Word {
    this.#aligned.push(`.L${address}: .byte ${this.#machine.builder.bytes(address, length).join()}\n.balign 8`);
    return `.L${address}`;
  }

  #code(address: number): Word {
    const length = this.#functionLengths.get(address);
    if (!length) return this.#symbol(address);
    const section = address === this.#lastFunction ? this.#lastCode : this.#unaligned;
    return this.#bytes(this.#machine.builder.bytes(address, length), section);
  }

  #string(address: number): Word {
    return this.#bytes([...this.#machine.builder.string(address), 0]);
  }

  #bytes(bytes: Uint8Array | number[], section = this.#unaligned): Word {
    return this.#shared(`.byte ${bytes.join()}`, section);
  }

  #symbol(address: number): string {
    const name = this.#symbols.get(address);
    if (!name) throw new Error(`the bytecode compiler has no symbol at ${address}`);
    return name;
  }
}

function cannotKeep(what: string): Refusal {
  return new Refusal(`a module of xsboot makes ${what} at its top level, which cannot be kept in flash`);
}
