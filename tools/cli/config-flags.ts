// Which flags the configuration stands for, command by command.
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { loadProject, type Project } from "../config/project.js";
import { parseVersion } from "../image/sign.js";

/** By the names, and in the types, that the commands' actions get. */
type Flags = Readonly<Record<string, unknown>>;

/** They are given a file that may not be there yet, or that is broken and is to be mended. */
const COMMANDS_THAT_WRITE_IT = ["init", "menuconfig"];

const COMMANDS_THAT_TRUST = ["build", "manifest", "sim"];

const COMMANDS_THAT_SIGN = [
  "build",
  "sign",
  "create",
  "pack",
  "secure keys",
  "secure sign",
  "secure encrypt",
  "secure sb",
];

/** The flags of `command`, where those that were `given` win. */
export async function configuredFlags(path: string, command: string, given: Flags): Promise<Flags> {
  if (COMMANDS_THAT_WRITE_IT.includes(command)) return {};
  const project = await loadProject(path);
  const chosen = given.board as Board | undefined;
  // Naming the configured EVK again must not lose its flash map.
  const isSameEvk = chosen && BOARDS.includes(chosen) && chosen.name === project.config.board?.toLowerCase();
  const board = chosen && !isSameEvk ? chosen : project.board;
  // --key replaces the key that signs. SBL can never be replaced, so it must not lose the spare ones with it.
  const spares = COMMANDS_THAT_TRUST.includes(command) ? (project.config.signature?.trustedKeys ?? []) : [];
  const keys = Array.isArray(given.key) && { key: [...given.key, ...spares.map(project.pathOf)] };
  const { product } = project.board ?? {};
  const { signer } = project.config;
  return {
    signer:
      signer && COMMANDS_THAT_SIGN.includes(command) ? { command: signer, folder: project.pathOf(".") } : undefined,
    ...flagsOf(project, command, given),
    ...given,
    ...keys,
    board: board && product ? { ...board, product } : board,
  };
}

function flagsOf({ config, board, cloud, pathOf }: Project, command: string, given: Flags): Flags {
  const { signature = {}, mode, securityCounter, hardwareCounter } = config;
  const pathIfAny = (written: string | undefined): string | undefined => written && pathOf(written);
  const key = pathIfAny(signature.key);
  const keys = [...(key ? [key] : []), ...(signature.trustedKeys ?? []).map(pathOf)];
  const device = { mode, key: keys.length > 0 ? keys : undefined };
  const release = {
    version: config.version && parseVersion(config.version),
    securityCounter,
    revoke: signature.revoke?.map(pathOf),
  };
  const { enabled, timeout, onRequest, links, read, fuses, customerData } = config.isp ?? {};
  const ispRights = { ispTimeout: timeout, ispRead: read, ispFuses: fuses, ispCustomerData: customerData };
  const isp = { ...ispRights, isp: enabled, ispLinks: links };
  const { secureBoot = {}, encryptedXip: xip = {} } = config;
  const roots = { romKeys: pathIfAny(secureBoot.keys), root: secureBoot.root };
  const engine = xip.enabled === false ? {} : { kek: pathIfAny(xip.kek), scramble: xip.scramble, aesMode: xip.aesMode };
  const romVerify = !given.key && secureBoot.verifyApplications ? { romVerify: true, key: undefined } : {};
  const deviceKey = pathIfAny(config.deviceKey);
  switch (command) {
    case "keygen":
      return { key, type: signature.type };
    case "getpub":
    case "getpubhash":
    case "keyinfo":
      return { key };
    case "sign":
    case "create":
      // The header's size comes with its room, as `build` leaves none in sfw.bin.
      return {
        ...release,
        key: given.fixSig ? undefined : key,
        // The signer may be for the boot ROM's keys alone.
        ...(!(key ?? given.key) && { signer: undefined }),
        slotSize: board?.map.slotSize,
        mode,
        ...(given.headerSize === undefined && { headerSize: 0x400, padHeader: true }),
      };
    case "build": {
      const { target, sources, bytecode, standalone, smallSbl, hashEngine } = config;
      const isForBoard = (given.target ?? target) === "arm";
      const secrets = {
        ...roots,
        ...romVerify,
        ...engine,
        encryptedXip: xip.enabled,
        keyInfo: engine.kek && pathIfAny(xip.keyInfo),
      };
      const forBoard = isForBoard && {
        bytecode,
        standalone,
        smallSbl,
        hashEngine,
        ...isp,
        ispOnRequest: onRequest,
        ...secrets,
      };
      const files = { app: pathIfAny(config.app), out: pathIfAny(config.out) };
      return {
        ...device,
        ...release,
        ...files,
        ...forBoard,
        hardwareCounter,
        target,
        sources,
        configuredCloud: cloud,
        packages: config.packages,
        deviceKey,
        stack: config.stack,
        isLikeBytecode: bytecode,
        signatureType: given.key ? undefined : signature.type,
      };
    }
    case "provision":
      return { configuredCloud: cloud, deviceKey };
    case "pack":
      return { key: romVerify.romVerify ? undefined : key, encrypt: deviceKey };
    case "monitor":
      return { app: pathIfAny(config.app) };
    case "manifest":
      return { ...device, ...isp, hardwareCounter, cloud, sources: config.sources, out: pathIfAny(config.out) };
    case "sim":
      return {
        ...device,
        ...(given.romVerify ? { key: undefined } : {}),
        ...ispRights,
        hardwareCounter,
        configuredCloud: cloud,
      };
    case "verify":
      return { ...device, deviceKey, ...(romVerify.romVerify && { key: undefined, romKeys: roots.romKeys }) };
    case "inspect":
      return { ...device, ...(given.romVerify ? { key: undefined } : {}) };
    case "secure keys":
      return { out: roots.romKeys };
    case "secure kek":
      return { out: given.sb ? undefined : pathIfAny(xip.kek) };
    case "secure key-info":
      return { ...engine, out: pathIfAny(xip.keyInfo) };
    case "secure encrypt":
      return { ...engine, ...roots, key: key && [key] };
    case "secure sign":
    case "secure sb":
      return roots;
    case "secure fuses":
      return { ...engine, romKeys: roots.romKeys };
    default:
      return {};
  }
}
