// From a script to what the board runs.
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
  withArgument,
  withoutPrototypes,
} from "./bytecode.js";
import { fingerprint, remembered, rememberedOnce, sourcesOf } from "./cache.js";
import { Machine } from "./machine.js";
import { type Rom, writeRom } from "./rom.js";
import { enumNames } from "./sources.js";

/** What is known of the engine before any program is loaded. */
interface EngineFacts extends Pick<Machine, "globals" | "builtInIds" | "builtInKeyCount"> {
  readonly instructionSet: InstructionSet;
}

const OWN_CODE = ["builder", "built-ins", "bytecode", "compile", "machine", "rom"].map(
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
      const { builder, globals, builtInIds, builtInKeyCount } = new Machine(image, engine, "full");
      const mnemonics = enumNames(engine, "xsCommon.h", "XS_NO_CODE").map((name) => name.replace("XS_CODE_", ""));
      const sizes = Int8Array.from(builder.bytes(builder.address("gxCodeSizes"), mnemonics.length));
      return { globals, builtInIds, builtInKeyCount, instructionSet: { mnemonics, sizes } };
    });
  }

  static async open(toolchain: ArmToolchain): Promise<BytecodeCompiler> {
    return new BytecodeCompiler(await builderImage(toolchain), toolchain.engine);
  }

  /** `withLines` is only for finding where something is used: the board cannot run the result. */
  compile(source: string, withLines = false): Promise<Script> {
    return rememberedOnce(["script", this.#revision, source, String(withLines)], () => this.#parse(source, withLines));
  }

  findAbsentUse(script: Script, edition: Edition): AbsentUse | undefined {
    return findAbsentUse(script, this.#facts.instructionSet, this.#facts.globals, edition);
  }

  withArgument(outer: Script, inner: Script): Script {
    return withArgument(outer, inner, this.#facts.instructionSet);
  }

  /** The body of a bytecode-only image. The script's result is its main function. */
  link(script: Script, { classesOnly = false } = {}): Uint8Array {
    const set = this.#facts.instructionSet;
    return linkProgram(
      classesOnly ? withoutPrototypes(script, set) : script,
      set,
      this.#facts.builtInIds,
      this.#facts.builtInKeyCount,
    );
  }

  /** Runs a linked program's top level, and gives the heap that it leaves. */
  preload(program: Uint8Array, edition: Edition): Rom {
    return remembered(["rom", this.#revision, program, edition], () =>
      writeRom(
        new Machine(this.#image, this.#engine, edition),
        program,
        functionLengths(program, this.#facts.instructionSet),
        edition,
      ),
    );
  }

  #parse(source: string, withLines: boolean): Script {
    const builder = new Builder(this.#image);
    const text = Buffer.from(source);
    const script = builder.call("builderCompile", builder.store(text), text.length, Number(withLines));
    if (!script) throw builder.refusal();
    // A txScript: a callback, then the address and size of the names, then those of the code.
    const [names, code] = [4, 12].map((at) => builder.bytes(builder.word(script + at), builder.word(script + at + 4)));
    // The names follow their count, and start at ID 1.
    return { names: [null, ...names.subarray(2).toString("latin1").split("\0")], code: Uint8Array.from(code) };
  }
}
