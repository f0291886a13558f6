// Turns the compiler's output into a program that runs in place (engine/port/program.h).

/** As the compiler leaves it: each ID in the code is an index into `names`, which are bytes read as Latin-1. */
export interface Script {
  readonly names: readonly (string | null)[];
  readonly code: Uint8Array;
}

export interface InstructionSet {
  /** By opcode, without "XS_CODE_". */
  readonly mnemonics: readonly string[];
  /** By opcode: the length; or 0 if an ID follows; or minus the size of a count of the bytes that follow. */
  readonly sizes: Int8Array;
}

interface Instruction {
  readonly at: number;
  readonly mnemonic: string;
  readonly name?: string;
}

const HEADER_LENGTH = 8;
const MAX_ID = 0x7fff;
/** These name a variable or a function, for a debugger. Each name would cost a key. */
const LABELLING = /^(NEW_LOCAL|NEW_CLOSURE|NAME|(CONSTRUCTOR_|GENERATOR_)?FUNCTION)$/;
/** These copy their operand to the heap, and have twins that leave it where it is. */
const COPYING = /^(CODE|STRING)(_[124])$/;

export function* instructions({ code, names }: Script, { mnemonics, sizes }: InstructionSet): Generator<Instruction> {
  const bytes = Buffer.from(code.buffer, code.byteOffset, code.length);
  for (let at = 0; at < bytes.length; ) {
    const size = sizes[bytes[at]];
    const name = size === 0 ? names[bytes.readUInt16LE(at + 1)] : null;
    yield { at, mnemonic: mnemonics[bytes[at]], name: name ?? undefined };
    at += size > 0 ? size : size === 0 ? 3 : 1 - size + bytes.readUIntLE(at + 1, -size);
  }
}

/** The length of each function's code, by its offset in a linked program. */
export function functionLengths(program: Uint8Array, set: InstructionSet): Map<number, number> {
  const bytes = Buffer.from(program);
  const start = bytes.readUInt32LE(0);
  const lengths = new Map<number, number>();
  for (const { at, mnemonic } of instructions({ code: bytes.subarray(start), names: [] }, set)) {
    if (!mnemonic.startsWith("CODE_ARCHIVE_")) continue;
    const width = Number(mnemonic.at(-1));
    lengths.set(start + at + 1 + width, bytes.readUIntLE(start + at + 1, width));
  }
  return lengths;
}

/**
 * `outer` ends in a call whose argument is `null`, and `inner` is one function expression. The result is as if they had
 * been compiled together, with that function as the argument. No jump spans the place, so nothing else has to move.
 */
export function withArgument(outer: Script, inner: Script, set: InstructionSet): Script {
  const place = [...instructions(outer, set)].findLast(({ mnemonic }) => mnemonic === "NULL")?.at;
  const code = Buffer.from(inner.code);
  const all = [...instructions(inner, set)];
  const start = all.find(({ mnemonic }) => mnemonic === "CONSTRUCTOR_FUNCTION")?.at;
  const end = all.findLast(({ mnemonic }) => mnemonic === "SET_RESULT")?.at;
  if (place === undefined || start === undefined) throw new Error("the scripts are not a call and a function");
  for (const { at, name } of all) {
    if (name !== undefined) code.writeUInt16LE(outer.names.length + code.readUInt16LE(at + 1), at + 1);
  }
  return {
    names: [...outer.names, ...inner.names],
    code: Buffer.concat([outer.code.subarray(0, place), code.subarray(start, end), outer.code.subarray(place + 1)]),
  };
}

/** For code that uses `new` with classes alone: other functions then need no `prototype` object. */
export function withoutPrototypes(script: Script, set: InstructionSet): Script {
  const code = Uint8Array.from(script.code);
  for (const { at, mnemonic } of instructions(script, set)) {
    if (mnemonic === "CONSTRUCTOR_FUNCTION") code[at] = set.mnemonics.indexOf("FUNCTION");
  }
  return { ...script, code };
}

/** `builtInIds` are the engine's own names, and `firstId` is the ID after them. */
export function linkProgram(
  script: Script,
  set: InstructionSet,
  builtInIds: ReadonlyMap<string, number>,
  firstId: number,
): Uint8Array {
  const code = Buffer.from(script.code);
  const ownIds = new Map<string, number>();
  const idOf = (name: string): number => {
    if (!builtInIds.has(name) && !ownIds.has(name)) ownIds.set(name, firstId + ownIds.size);
    return builtInIds.get(name) ?? (ownIds.get(name) as number);
  };
  for (const { at, mnemonic, name } of instructions(script, set)) {
    if (COPYING.test(mnemonic)) code[at] = set.mnemonics.indexOf(mnemonic.replace(COPYING, "$1_ARCHIVE$2"));
    if (name === undefined) continue;
    // A private name's variable is also its key.
    const needed = !LABELLING.test(mnemonic) || name.startsWith("#");
    code.writeUInt16LE(needed ? idOf(name) : 0, at + 1);
  }
  if (firstId + ownIds.size > MAX_ID) throw new RangeError(`the program has more than ${MAX_ID - firstId} names`);
  const names = Buffer.from([...ownIds.keys()].map((name) => `${name}\0`).join(""), "latin1");
  const header = Buffer.alloc(HEADER_LENGTH);
  header.writeUInt32LE(HEADER_LENGTH + names.length, 0);
  header.writeUInt32LE(ownIds.size, 4);
  return Buffer.concat([header, names, code]);
}
