// From a script to what the board runs.
import { readFileSync, writeFileSync } from "node:fs";
import type { ArmToolchain } from "./arm-toolchain.js";
import { Builder, type BuilderImage, builderImage } from "./builder.js";
import type { Edition } from "./built-ins.js";
import {
  type AbsentUse,
  findAbsentUse,
  functionLengths,
  type InstructionSet,
  linkProgram,
  type Script,
  withoutPrototypes,
} from "./bytecode.js";
import { cached, fingerprint } from "./cache.js";
import { Machine } from "./machine.js";
import { type Rom, writeRom } from "./rom.js";
import { enumNames } from "./sources.js";

export class BytecodeCompiler {
  readonly #image: BuilderImage;
  readonly #engine: string;
  readonly #pristine: Machine;
  readonly #instructionSet: InstructionSet;

  private constructor(image: BuilderImage, engine: string) {
    this.#image = image;
    this.#engine = engine;
    this.#pristine = new Machine(image, engine);
    const { builder } = this.#pristine;
    const mnemonics = enumNames(engine, "xsCommon.h", "XS_NO_CODE").map((name) => name.replace("XS_CODE_", ""));
    const sizes = Int8Array.from(builder.bytes(builder.address("gxCodeSizes"), mnemonics.length));
    this.#instructionSet = { mnemonics, sizes };
  }

  static async open(toolchain: ArmToolchain): Promise<BytecodeCompiler> {
    return new BytecodeCompiler(await builderImage(toolchain), toolchain.engine);
  }

  /** `withLines` is only for finding where something is used: the board cannot run the result. */
  async compile(source: string, withLines = false): Promise<Script> {
    const name = `scripts/${fingerprint([this.#image.folder, source, String(withLines)])}.json`;
    const path = await cached(name, (file) => writeFileSync(file, JSON.stringify(this.#parse(source, withLines))));
    const { names, code } = JSON.parse(readFileSync(path, "utf8"));
    return { names, code: Buffer.from(code, "base64") };
  }

  findAbsentUse(script: Script, edition: Edition): AbsentUse | undefined {
    return findAbsentUse(script, this.#instructionSet, this.#pristine.globals, edition);
  }

  /** The body of a bytecode-only image. The script's result is its main function. */
  link(script: Script, { classesOnly = false } = {}): Uint8Array {
    const set = this.#instructionSet;
    return linkProgram(
      classesOnly ? withoutPrototypes(script, set) : script,
      set,
      this.#pristine.builtInIds,
      this.#pristine.builtInKeyCount,
    );
  }

  /** Runs a linked program's top level, and gives the heap that it leaves. */
  preload(program: Uint8Array, edition: Edition): Rom {
    return writeRom(
      new Machine(this.#image, this.#engine),
      program,
      functionLengths(program, this.#instructionSet),
      edition,
    );
  }

  #parse(source: string, withLines: boolean): { names: (string | null)[]; code: string } {
    const builder = new Builder(this.#image);
    const text = Buffer.from(source);
    const script = builder.call("builderCompile", builder.store(text), text.length, Number(withLines));
    if (!script) throw builder.refusal();
    // A txScript: a callback, then the address and size of the names, then those of the code.
    const [names, code] = [4, 12].map((at) => builder.bytes(builder.word(script + at), builder.word(script + at + 4)));
    // The names follow their count, and start at ID 1.
    return { names: [null, ...names.subarray(2).toString("latin1").split("\0")], code: code.toString("base64") };
  }
}
