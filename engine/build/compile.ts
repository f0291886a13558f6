// From a script to what the board runs.
import type { ArmToolchain } from "./arm-toolchain.js";
import { Builder, type BuilderImage, builderImage } from "./builder.js";
import { type Language, PLAIN_LANGUAGE } from "./built-ins.js";
import {
  functionLengths,
  type InstructionSet,
  linkProgram,
  type Script,
  withArgument,
  withoutPrototypes,
} from "./bytecode.js";
import { fingerprint, remembered, rememberedOnce, sourcesOf } from "./cache.js";
import { compact } from "./compact.js";
import { Machine } from "./machine.js";
import { ALL_NEEDS, nativeNames, needsOf, type Trim } from "./needs.js";
import { type Rom, writeRom } from "./rom.js";
import { enumNames } from "./sources.js";

/** What is known of the engine before any program is loaded. */
interface EngineFacts extends Pick<Machine, "builtInIds" | "builtInKeyCount"> {
  readonly instructionSet: InstructionSet;
}

const OWN_CODE = ["builder", "built-ins", "bytecode", "compile", "machine", "members", "needs", "rom"].map(
  (name) => `engine/build/${name}.ts`,
);

export class BytecodeCompiler {
  readonly #image: BuilderImage;
  readonly #engine: string;
  /** Changes whenever a result might. */
  readonly #revision: string;
  readonly #facts: EngineFacts;

  private constructor(image: BuilderImage, engine: string) {
    this.#image = image;
    this.#engine = engine;
    this.#revision = fingerprint([image.folder, ...sourcesOf(...OWN_CODE)]);
    this.#facts = remembered(["facts", this.#revision], () => {
      const { builder, builtInIds, builtInKeyCount } = new Machine(image, engine, PLAIN_LANGUAGE);
      const mnemonics = enumNames(engine, "xsCommon.h", "XS_NO_CODE").map((name) => name.replace("XS_CODE_", ""));
      const sizes = Int8Array.from(builder.bytes(builder.address("gxCodeSizes"), mnemonics.length));
      return { builtInIds, builtInKeyCount, instructionSet: { mnemonics, sizes } };
    });
  }

  static async open(toolchain: ArmToolchain): Promise<BytecodeCompiler> {
    return new BytecodeCompiler(await builderImage(toolchain), toolchain.engine);
  }

  /** Code that follows a `//@line` comment notes its file and line. */
  compile(source: string): Promise<Script> {
    return rememberedOnce(["script", this.#revision, source], () => this.#parse(source));
  }

  compact(script: Script, { isTrusted = false } = {}): Script {
    return compact(script, this.#facts.instructionSet, isTrusted);
  }

  withArgument(outer: Script, inner: Script): Script {
    return withArgument(outer, inner, this.#facts.instructionSet);
  }

  withoutPrototypes(script: Script): Script {
    return withoutPrototypes(script, this.#facts.instructionSet);
  }

  /** The body of a bytecode-only image. The script's result is its main function. */
  link(script: Script): Uint8Array {
    const { instructionSet, builtInIds, builtInKeyCount } = this.#facts;
    return linkProgram(script, instructionSet, builtInIds, builtInKeyCount);
  }

  /** Runs a linked program's top level, and gives the heap that it leaves. */
  preload(program: Uint8Array, language: Language, trim?: Trim): Rom {
    const { instructionSet, builtInIds, builtInKeyCount } = this.#facts;
    const inputs = JSON.stringify([language, trim, trim && nativeNames()]);
    return remembered(["rom", this.#revision, program, inputs], () => {
      const needs = trim ? needsOf(program, instructionSet, builtInIds, builtInKeyCount, trim) : ALL_NEEDS;
      const machine = new Machine(this.#image, this.#engine, { ...language, unused: needs.unusedGlobals });
      return writeRom(machine, program, functionLengths(program, instructionSet), language, needs);
    });
  }

  #parse(source: string): Script {
    const builder = new Builder(this.#image);
    const text = Buffer.from(source);
    const script = builder.call("builderCompile", builder.store(text), text.length);
    if (!script) throw builder.refusal();
    // A txScript: a callback, then the address and size of the names, then those of the code.
    const [names, code] = [4, 12].map((at) => builder.bytes(builder.word(script + at), builder.word(script + at + 4)));
    // The names follow their count, and start at ID 1.
    return { names: [null, ...names.subarray(2).toString("latin1").split("\0")], code: Uint8Array.from(code) };
  }
}
