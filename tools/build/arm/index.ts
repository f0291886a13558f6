// `xsboot build --target arm`: the files that a user flashes.

import type { Board } from "../../../boards/board.js";
import type { Mode } from "../../../common/flash-map.js";
import { type Provision, provisioningRegion } from "../../../common/provisioning.js";
import type { TrustedKey } from "../../../common/signature.js";
import { formatVersion, type Version } from "../../../common/version.js";
import { ArmToolchain } from "../../../engine/build/arm-toolchain.js";
import { ENGINE_NAME } from "../../../engine/build/built-ins.js";
import { BytecodeCompiler } from "../../../engine/build/compile.js";
import { canGetZlib } from "../../../engine/build/sources.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspOptions } from "../../../sbl/isp/options.js";
import { provisioningSegment } from "../../cloud/provisions.js";
import { checkEthernet } from "../../config/features.js";
import { UsageError } from "../../errors.js";
import { encodeIntelHex } from "../../image/intel-hex.js";
import { trustedKeyOf } from "../../image/keys.js";
import { signBootloader } from "../../secure/boot-image.js";
import type { Signer } from "../../secure/cms.js";
import { type ApplicationSource, bundleApplication, DEMO_APPLICATION } from "../application.js";
import { writeBuild } from "../output-folder.js";
import { factoryBootloader, type Release, signRelease } from "../release.js";
import { factoryImage } from "./factory.js";
import { type EngineChoice, editionOf, ramSize } from "./memory.js";
import { compileNativeObjects, type NativeProgram } from "./native-program.js";
import { isOnline, type Part, PartMaker } from "./parts.js";
import { withoutRomRam } from "./rom-ram.js";

/** The drivers' objects and buffers, and the updater's, take more than this on every board. */
const LEAST_RAM_TO_UPDATE = 24 * 1024;

export interface ArmBuildOptions extends EngineChoice {
  readonly board: Board;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** The demo by default. */
  readonly application?: ApplicationSource;
  readonly out: string;
  /** SFW alone, for the boot ROM to start. */
  readonly standalone?: boolean;
  /** Also write a signed SFW, alone and with SBL. */
  readonly factory?: Release;
  /** The oldest release that this one may be installed over. */
  readonly needs?: Version;
  /** Without it SBL has no ISP. */
  readonly isp?: IspOptions;
  /** What factory.bin holds for one device. */
  readonly provisions?: readonly Provision[];
  /** Signs what the boot ROM starts. */
  readonly signer?: Signer;
}

export interface ArmBuild {
  /** Lines for the user: what was written, and its use of flash and RAM. */
  readonly report: string[];
  readonly sbl?: NativeProgram;
  /** Absent if it is bytecode only. */
  readonly sfw?: NativeProgram;
}

export async function buildArm(options: ArmBuildOptions): Promise<ArmBuild> {
  const { board, out, factory } = options;
  checkOptions(options);
  const edition = options.standalone ? "full" : editionOf(board, options);
  if (options.smallSbl && edition === "sbl") {
    const remedy = options.bytecode ? "leave out --bytecode" : `the slots of ${board.name} have room for no other`;
    throw new UsageError(`a small SBL runs no bytecode-only image: ${remedy}`);
  }
  if (options.stack && edition === "sbl")
    throw new UsageError("a bytecode-only image has SBL's stack: it cannot set one");
  const application = await bundleApplication(options.application ?? DEMO_APPLICATION, edition);
  if (isOnline(board, application)) {
    checkEthernet(board);
    if (edition === "sbl")
      throw new UsageError(
        "SBL's engine has no network, so a bytecode-only image cannot use one: build with --no-bytecode",
      );
    if (!board.wiring.ethernet)
      throw new Refusal(`${board.name} has no free pins for Ethernet: give them as ethernet in its board file`);
  }
  const toolchain = await ArmToolchain.find();
  const [compiler] = await Promise.all([BytecodeCompiler.open(toolchain), compileNativeObjects(toolchain, board.core)]);
  const chip = board.romVerify ? withoutRomRam(board.chip) : board.chip;
  const packages = board.packages ?? (edition === "full" && canGetZlib());
  const unwrapping = options.standalone ? { packages: false, decrypts: false } : { packages };
  const hasSpareKeys = options.keys.length > 1;
  const maker = new PartMaker(
    { ...options, board: { ...board, ...unwrapping, hasSpareKeys } },
    chip,
    toolchain,
    compiler,
  );
  const sbl = options.standalone ? undefined : await maker.bootloader();
  const sfw = await (sbl?.native ? maker.firmware(application, sbl.native) : maker.standalone(application));

  const parts = sbl ? [sbl, sfw] : [sfw];
  if (options.signer) parts[0] = { ...parts[0], bytes: signBootloader(board, parts[0].bytes, options.signer) };
  // SBL's last sector may be the provisioning record's, which a host can erase.
  const record = provisioningRegion(board.map, board.flash);
  if (sbl && record) parts[0] = { ...parts[0], capacity: Math.min(sbl.capacity, record.offset) };
  const report = parts.map((part) => checkFit(part, ramSize(chip)));
  if (sbl && board.drives.length > 0) checkRoomToUpdate(ramSize(chip) - sfw.ram);
  const files = new Map<string, Uint8Array | string>();
  for (const { name, address, bytes, native } of parts) {
    files.set(`${name}.bin`, bytes).set(`${name}.hex`, encodeIntelHex({ address, bytes }));
    if (native) files.set(`${name}.elf`, native.elf);
  }
  if (sbl && factory) {
    const image = signRelease(board, sfw.bytes, factory);
    const { bytes, segments } = factoryImage(
      board,
      options.mode,
      factoryBootloader(board, parts[0].bytes, image, factory),
      image,
      options.provisions && provisioningSegment(board, options.provisions),
    );
    files
      .set("newapp.bin", image)
      .set("factory.bin", bytes)
      .set("factory.hex", encodeIntelHex(...segments));
    report.push(
      `newapp.bin: SFW signed as ${formatVersion(factory.version)}, ${image.length} bytes`,
      `factory.bin: SBL and the signed SFW${options.provisions ? ", with one device's secrets" : ""}, ${bytes.length} bytes`,
    );
  }
  report.push(...writeBuild(out, files, options.provisions ? ["factory.bin", "factory.hex"] : []));
  return { report, sbl: sbl?.native, sfw: sfw.native };
}

function checkOptions({ board, mode, keys, standalone, bytecode, factory }: ArmBuildOptions): void {
  if (mode === "remap" && !board.canRemap) throw new UsageError(`${board.name} cannot remap: use swap or single mode`);
  if (standalone && bytecode) throw new UsageError("a standalone SFW cannot be bytecode only: the engine is in SBL");
  if (standalone && board.clouds?.length) throw new UsageError("a standalone SFW takes no updates, so it has no cloud");
  if (standalone && factory) throw new UsageError("a standalone SFW has no factory image: flash sfw.bin itself");
  if (!standalone && !board.romVerify && keys.length === 0)
    throw new UsageError("SBL needs a key to trust: give one with --key");
  if (!factory || !("key" in factory)) return;
  const { hash } = trustedKeyOf(factory.key);
  if (!keys.some((key) => Buffer.compare(key.hash, hash) === 0)) {
    throw new Refusal("the factory image would not boot: its signing key is not one that SBL trusts");
  }
}

function checkRoomToUpdate(freeRam: number): void {
  if (freeRam >= LEAST_RAM_TO_UPDATE) return;
  throw new Refusal(
    `sfw.bin could never be updated: it starts with ${freeRam} bytes of RAM free, and an update from a disk takes over ` +
      `${LEAST_RAM_TO_UPDATE}; give it an engine of its own, a smaller stack, or a smaller application`,
  );
}

function checkFit({ name, bytes, capacity, ram, native }: Part, ramCapacity: number): string {
  const use = (what: string, used: number, room: number): string => {
    if (used <= room) return `${what} ${used} of ${room} bytes (${Math.ceil((100 * used) / room)}%)`;
    const remedy = name === "sfw" ? "make the application smaller, or list fewer `sources`" : "trust fewer keys";
    throw new Refusal(`${name}.bin does not fit: it needs ${used} bytes of ${what} and there are ${room}; ${remedy}`);
  };
  const kind = native ? "" : ` (bytecode for ${ENGINE_NAME})`;
  return `${name}.bin${kind}: ${use("flash", bytes.length, capacity)}, ${use("RAM", ram, ramCapacity)} at its start`;
}
