// Which flags the configuration stands for, command by command.
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { loadProject, type Project } from "../config/project.js";
import { parseVersion } from "../image/sign.js";

/** By the names, and in the types, that the commands' actions get. */
type Flags = Readonly<Record<string, unknown>>;

/** They are given a file that may not be there yet, or that is broken and is to be mended. */
const COMMANDS_THAT_WRITE_IT = ["init", "menuconfig"];

/** The flags of `command`, where those that were `given` win. */
export async function configuredFlags(path: string, command: string, given: Flags): Promise<Flags> {
  if (COMMANDS_THAT_WRITE_IT.includes(command)) return {};
  const project = await loadProject(path);
  const chosen = given.board as Board | undefined;
  // Naming the configured EVK again must not lose its flash map.
  const isSameEvk = chosen && BOARDS.includes(chosen) && chosen.name === project.config.board?.toLowerCase();
  const board = chosen && !isSameEvk ? chosen : project.board;
  return { ...flagsOf(project, command, given), ...given, board };
}

function flagsOf({ config, board, pathOf }: Project, command: string, given: Flags): Flags {
  const { signature = {}, mode, securityCounter } = config;
  const pathIfAny = (written: string | undefined): string | undefined => written && pathOf(written);
  const key = pathIfAny(signature.key);
  const keys = [...(key ? [key] : []), ...(signature.trustedKeys ?? []).map(pathOf)];
  const device = { mode, key: keys.length > 0 ? keys : undefined };
  const release = { version: config.version && parseVersion(config.version), securityCounter };
  switch (command) {
    case "keygen":
      return { key, type: signature.type };
    case "getpub":
      return { key };
    case "sign":
    case "create":
      // The header's size comes with its room, as `build` leaves none in sfw.bin.
      return {
        ...release,
        key: given.fixSig ? undefined : key,
        slotSize: board?.map.slotSize,
        ...(given.headerSize === undefined && { headerSize: 0x400, padHeader: true }),
      };
    case "build": {
      const { target, sources, bytecode, standalone } = config;
      const forBoard = (given.target ?? target) === "arm" && { bytecode, standalone };
      const files = { app: pathIfAny(config.app), out: pathIfAny(config.out) };
      return {
        ...device,
        ...release,
        ...files,
        ...forBoard,
        target,
        sources,
        signatureType: given.key ? undefined : signature.type,
      };
    }
    case "verify":
    case "sim":
    case "inspect":
      return device;
    default:
      return {};
  }
}
