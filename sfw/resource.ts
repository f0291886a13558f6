// Moddable's Resource. Bytecode can hold text and no bytes, so a file is kept as digits of six bits.

export const DIGIT_ZERO = 0x3f;
/** The engine finds a character by counting from its string's start, so lines are short. */
export const LINE_BYTES = 96;

export type ResourceFile = readonly [name: string, length: number, lines: () => readonly string[]];

/** A resource is an ArrayBuffer, with a copy of the file in RAM. */
export function resourceClass(files: readonly ResourceFile[]): new (path: string) => ArrayBuffer {
  const find = (path: string): ResourceFile | undefined => files.find(([name]) => name === path);
  return class extends ArrayBuffer {
    constructor(path: string) {
      const file = find(path);
      if (!file) throw new URIError(`Resource not found: ${path}`);
      super(file[1]);
      decode(file[2](), new Uint8Array(this));
    }

    static exists(path: string): boolean {
      return find(path) !== undefined;
    }

    override slice(begin?: number, end?: number): ArrayBuffer {
      return new Uint8Array(this).slice(begin, end).buffer;
    }
  };
}

function decode(lines: readonly string[], into: Uint8Array): void {
  let at = 0;
  for (const line of lines) {
    for (let index = 0; index < line.length; ) {
      let group = 0;
      for (const end = index + 4; index < end; ) group = (group << 6) | (line.charCodeAt(index++) - DIGIT_ZERO);
      // A typed array ignores what is written past its end.
      into[at++] = group >> 16;
      into[at++] = group >> 8;
      into[at++] = group;
    }
  }
}
