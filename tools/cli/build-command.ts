import { type Command, InvalidArgumentError, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { targetOf } from "../../boards/identity.js";
import type { CloudAccess, CloudVendor } from "../../common/cloud-access.js";
import { imageCapacity, type Mode } from "../../common/flash-map.js";
import type { Provision } from "../../common/provisioning.js";
import { formatVersion, type Version } from "../../common/version.js";
import type { DriveKind } from "../../hal/drive.js";
import { counterLimit } from "../../hal/nxp/counters.js";
import { Refusal } from "../../hal/refusal.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { factoryImage } from "../build/arm/factory.js";
import { writeBuild } from "../build/output-folder.js";
import type { Release } from "../build/release.js";
import { buildSimPayload } from "../build/sim.js";
import { cloudProvisions, provisioningSegment } from "../cloud/provisions.js";
import type { ConfiguredCloud } from "../cloud/settings.js";
import { UsageError } from "../errors.js";
import { deviceKeyProvision, loadDeviceKey } from "../image/encrypt.js";
import { describeTrust, distinctKeys, type KeyType, keyTypeOf, loadKeys, trustedKeyOf } from "../image/keys.js";
import { parseVersion } from "../image/sign.js";
import { canSign, loadSigningKeys } from "../image/signer.js";
import { parseProductIds, withTarget } from "../image/target.js";
import type { Signer } from "../secure/cms.js";
import { printLine } from "../sim/report.js";
import {
  boardOption,
  checkDrive,
  checkEthernet,
  hardwareCounterOption,
  keysOption,
  modeFor,
  modeOption,
  revokeOption,
  signerOption,
  wholeNumber,
} from "./device-options.js";
import { examples } from "./image-output.js";
import { addIspOptions, type IspFlags, ispOptionsOf } from "./isp-options.js";
import { showingTime } from "./progress-bar.js";
import {
  addEngineOptions,
  type EngineFlags,
  type RomFlags,
  romKeysOption,
  romVerifyOption,
  rootOption,
  signerOf,
  warnOfNewContext,
} from "./rom-options.js";
import { readKeyInfo } from "./sign-command.js";
import { dependenciesOption, leastVersionOf, type SignFlags, versionArgument } from "./sign-options.js";

/** The guide's header, and the TLVs of the longest signature. */
const SIGNING_OVERHEAD = 0x400 + 0x200;

const CLOUDS: readonly CloudVendor[] = ["aws", "aliyun"];

type Source = DriveKind | CloudVendor;

interface BuildFlags extends RomFlags, EngineFlags, IspFlags {
  readonly keyInfo?: string;
  readonly isp?: boolean;
  readonly board: Board;
  readonly target: "sim" | "arm";
  readonly app?: string;
  readonly key?: string[];
  readonly revoke?: string[];
  readonly hardwareCounter?: boolean;
  readonly version?: Version;
  readonly securityCounter?: number;
  /** From the configuration alone. */
  readonly signatureType?: KeyType;
  readonly mode?: Mode;
  readonly sources?: readonly Source[];
  readonly cloud?: string | true;
  readonly configuredCloud?: ConfiguredCloud;
  readonly packages?: boolean;
  readonly deviceKey?: string;
  readonly encryptedXip?: boolean;
  readonly hashEngine?: boolean;
  readonly bytecode?: boolean;
  readonly smallSbl?: boolean;
  readonly stack?: number;
  /** From the configuration alone: a simulator's build takes on the limits of SBL's engine. */
  readonly isLikeBytecode?: boolean;
  readonly standalone?: boolean;
  readonly out: string;
  readonly vid?: string;
  readonly cid?: string;
  readonly strict?: boolean;
  readonly dependencies?: SignFlags["dependencies"];
}

export function addBuildCommand(program: Command): void {
  const command = program
    .command("build")
    .description("build sfw.bin, for a board also sbl.bin, and with a private key newapp.bin and factory.bin")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(
      new Option("--target <target>", "the simulator or the board").choices(["sim", "arm"]).makeOptionMandatory(),
    )
    .option("--app <file>", "the application's module, or a Moddable manifest (default: the demo)")
    .addOption(keysOption("a key that SBL trusts; repeatable; the first private one signs, or with --signer the first"))
    .addOption(romKeysOption("the keys and crts that sign SBL for the boot ROM, and with --rom-verify the application"))
    .addOption(rootOption())
    .addOption(signerOption())
    .addOption(revokeOption().conflicts("romVerify"))
    .addOption(hardwareCounterOption())
    .addOption(romVerifyOption())
    .option("-v, --version <version>", "of the signed image (default: 1.0.0)", versionArgument)
    .option("-s, --security-counter <number>", "of the signed image; it blocks rollback", wholeNumber(0))
    .addOption(dependenciesOption())
    .option("--vid <id>", "the product's vendor: a domain name or a UUID")
    .option("--cid <id>", "the product: a name or a UUID")
    .option("--strict", "the device refuses an image that does not say which devices it is for")
    .addOption(modeOption())
    .option(
      "--sources <list>",
      "udisk,sd,aws,aliyun or none (default: the board's drives; in the simulator its clouds too)",
      sourceList,
    )
    .option(
      "--cloud [file]",
      "arm: take updates from the cloud of these settings, or of the configuration; factory.bin gets the credentials",
    )
    .option("--packages", "SFW takes what xsboot pack makes (the default, but for a bytecode-only SFW)")
    .option("--no-packages", "leave that out")
    .option("--device-key <file>", "SFW takes encrypted updates; if this P-256 key is private, factory.bin gets it")
    .option("--encrypted-xip", "arm: for a part that decrypts its flash; --kek implies it, and PRINCE needs none")
    .option("--bytecode", "arm: a small SFW that runs on SBL's engine")
    .option("--small-sbl", "arm: an SBL that is a fifth smaller, and will never run a bytecode-only image")
    .option("--no-small-sbl", "override the configuration")
    .option("--hash-engine", "arm: hash images on the chip's engine (the default)")
    .option("--no-hash-engine", "arm: hash them in software")
    .option("--stack <kib>", "the stack of SFW's own engine, from 16 to 1024", wholeNumber(16, 1024))
    .option("--standalone", "arm: an SFW that the boot ROM starts, with no SBL and no updates")
    .option("--no-bytecode", "override the configuration")
    .option("--no-standalone", "override the configuration")
    .requiredOption("-o, --out <folder>", "where the files go")
    .option("--isp", "arm: SBL can listen for a host (the default)")
    .option("--no-isp", "arm: leave ISP out of SBL");
  addEngineOptions(command, false).option(
    "--key-info <file>",
    "with --kek: the key context to use, from secure key-info",
  );
  addIspOptions(command, "arm")
    .addHelpText("after", examples("build --board evkmimxrt1060 --target arm --key key.pem --app app.ts --out out"))
    .action(build);
}

function sourceList(text: string): Source[] {
  const names = text === "none" ? [] : [...new Set(text.split(",").map((name) => name.trim()))];
  if (names.every((name) => name === "udisk" || name === "sd" || name === "aws" || name === "aliyun")) return names;
  throw new InvalidArgumentError("Give udisk, sd, aws or aliyun, several with commas between, or none.");
}

async function build(flags: BuildFlags): Promise<void> {
  const { standalone, securityCounter, version = parseVersion("1.0.0"), sources } = flags;
  const mode = modeFor(flags.board, flags.mode);
  const drives = sources?.filter((kind) => kind === "udisk" || kind === "sd") ?? flags.board.drives;
  const isOnline = flags.target === "sim" && flags.board.hasEthernet;
  const access = await accessOf(flags);
  const clouds = CLOUDS.filter((vendor) => vendor === access?.vendor || (sources?.includes(vendor) ?? isOnline));
  for (const kind of drives) checkDrive(flags.board, kind);
  if (clouds.length > 0) checkEthernet(flags.board);
  const board = {
    ...flags.board,
    drives,
    clouds,
    encryptedXip: flags.encryptedXip || flags.kek !== undefined,
    romVerify: flags.romVerify,
    hardwareCounter: flags.hardwareCounter && !standalone,
    packages: flags.packages,
    decrypts: flags.deviceKey !== undefined,
    hashEngine: flags.hashEngine,
    product: productOf(flags),
  };
  const keys = await loadSigningKeys(flags.key ?? [], flags.signer);
  const key = standalone ? undefined : keys.find(canSign);
  if (key && flags.signatureType && keyTypeOf(key) !== flags.signatureType) {
    throw new Refusal(`the signing key is ${keyTypeOf(key)}, and signature.type asks for ${flags.signatureType}`);
  }
  const signer = await signerOf(board, flags);
  const by =
    board.romVerify && !standalone ? signer && { signer } : key && { key, revokes: await loadKeys(flags.revoke ?? []) };
  const release = by && { ...by, version, securityCounter, ...(await encryptionOf(board, flags)) };
  const provisions = await provisionsOf(flags, access);
  if (flags.target === "sim") await buildForSimulator({ ...flags, board }, mode, clouds, release, signer, provisions);
  else {
    const { buildArm } = await import("../build/arm/index.js");
    const { app: application, out, bytecode, stack } = flags;
    const isp = flags.isp === false ? undefined : ispOptionsOf(flags, "arm");
    const needs = leastVersionOf(flags.dependencies);
    const options = {
      isp,
      board,
      mode,
      keys: distinctKeys(keys).map(trustedKeyOf),
      needs,
      application,
      out,
      bytecode,
      smallSbl: flags.smallSbl,
      stack,
      standalone,
    };
    const work = buildArm({ ...options, factory: release, signer, provisions });
    for (const line of (await showingTime("Building; the first time, it compiles the engine", work)).report)
      printLine(line);
  }
  const configured = flags.configuredCloud?.settings.vendor;
  if (flags.target === "arm" && configured && !sources && !access && !standalone)
    printLine(
      `This firmware takes no updates from the configured cloud: list ${configured} in sources, or give --cloud.`,
    );
  if (!standalone && !board.romVerify) for (const line of describeTrust(flags.key ?? [], keys)) printLine(line);
  const place = board.hardwareCounter && board.chip.security?.counter;
  if (place && release)
    printLine(`Hardware counter: this release is step ${securityCounter ?? 0} of ${counterLimit(place)}.`);
  if (release?.engine && !release.keyInfo) warnOfNewContext(board);
  const needed = board.romVerify ? "--rom-keys" : "a private --key, or a --signer,";
  if (!release && !standalone) printLine(`No newapp.bin or factory.bin: it takes ${needed} to sign them.`);
  if (release && board.decrypts) printLine("newapp.bin is in the clear: xsboot pack --encrypt makes it private.");
}

/** The configuration's cloud counts if `--cloud` or `sources` asks for it. */
async function accessOf({ cloud, configuredCloud, sources, target }: BuildFlags): Promise<CloudAccess | undefined> {
  if (cloud && target === "sim")
    throw new UsageError("the simulator is told its cloud when it runs: give --cloud to sim");
  if (cloud === true && !configuredCloud)
    throw new UsageError("the configuration has no cloud; give --cloud a file of settings");
  const isListed = target === "arm" && configuredCloud && sources?.includes(configuredCloud.settings.vendor);
  const settings = typeof cloud === "string" ? cloud : (cloud || isListed) && configuredCloud;
  return settings ? (await import("../cloud/settings.js")).loadCloudAccess(settings) : undefined;
}

async function provisionsOf({ deviceKey }: BuildFlags, access?: CloudAccess): Promise<Provision[] | undefined> {
  const key = deviceKey === undefined ? undefined : await loadDeviceKey(deviceKey);
  const entries = [
    ...(key?.type === "private" ? [deviceKeyProvision(key)] : []),
    ...(access ? cloudProvisions(access) : []),
  ];
  return entries.length > 0 ? entries : undefined;
}

function productOf({ board: { product }, vid, cid, strict }: BuildFlags): Board["product"] {
  // A class that is given by its name is within the vendor's.
  const vendor = vid ?? (product?.vid && Buffer.from(product.vid).toString("hex"));
  return { ...product, ...parseProductIds(vendor, cid), isStrict: strict ?? product?.isStrict };
}

async function encryptionOf(board: Board, flags: BuildFlags): Promise<Pick<Release, "engine" | "keyInfo">> {
  if (flags.kek === undefined) {
    if (flags.keyInfo !== undefined) throw new UsageError("--key-info goes with --kek");
    return {};
  }
  const [{ engineOf }, { readKekFile }] = [
    await import("../secure/xip/engine.js"),
    await import("../secure/xip/kek.js"),
  ];
  const keyInfo = flags.keyInfo === undefined ? undefined : readKeyInfo(flags.keyInfo);
  return { engine: engineOf(board, { ...flags, key: readKekFile(board, flags.kek) }), keyInfo };
}

/** The simulator is told its keys and its mode when it runs. */
async function buildForSimulator(
  flags: BuildFlags,
  mode: Mode,
  clouds: readonly CloudVendor[],
  release?: Release,
  signer?: Signer,
  provisions?: readonly Provision[],
): Promise<void> {
  const { board, app = DEMO_APPLICATION, out } = flags;
  if (flags.bytecode || flags.standalone) throw new UsageError("--bytecode and --standalone go with --target arm");
  const capacity = imageCapacity(board.map, board.flash, mode) - SIGNING_OVERHEAD;
  const like = { board, bytecode: flags.isLikeBytecode, stack: flags.stack };
  const target = { ...targetOf(board, flags.mode), needs: leastVersionOf(flags.dependencies) };
  const payload = withTarget(await buildSimPayload(app, { drives: board.drives, clouds }, like), target);
  if (payload.length > capacity) {
    throw new Refusal(`the application takes ${payload.length} bytes, and a slot of ${board.name} holds ${capacity}`);
  }
  const files = new Map([["sfw.bin", payload]]);
  const report = [`sfw.bin: ${payload.length} of ${capacity} bytes`];
  if (release) {
    const { factoryBootloader, signRelease } = await import("../build/release.js");
    const image = signRelease(board, payload, release);
    const { signBootloader, standInBootloader } = await import("../secure/boot-image.js");
    const standIn = signer || release.engine ? standInBootloader(board) : new Uint8Array();
    const sbl = factoryBootloader(board, signer ? signBootloader(board, standIn, signer) : standIn, image, release);
    const record = provisions && provisioningSegment(board, provisions);
    files.set("newapp.bin", image).set("factory.bin", factoryImage(board, mode, sbl, image, record).bytes);
    report.push(`newapp.bin: signed as ${formatVersion(release.version)}; factory.bin: a flash dump that boots it`);
  }
  for (const line of [...report, ...writeBuild(out, files)]) printLine(line);
}
