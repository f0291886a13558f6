import { dirname, isAbsolute, join } from "node:path";
import { z } from "zod";
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { securityFusesOf } from "../../boards/security.js";
import { Refusal } from "../../hal/refusal.js";
import { type ConfiguredCloud, cloudSettingsSchema } from "../cloud/settings.js";
import { parseVersion } from "../image/sign.js";
import { checkDrive, checkEthernet, modeFor } from "./features.js";
import { withLayout } from "./layout.js";
import { isBoardFile } from "./locate.js";
import { loadOwnBoard } from "./own-board.js";
import { type Config, configSchema } from "./schema.js";
import { parseConfigText, readConfigText } from "./text.js";
import { inFile, validate } from "./validate.js";

/** A configuration that is known to work. */
export interface Project {
  readonly config: Config;
  /** With the configured flash map. */
  readonly board?: Board;
  readonly cloud?: ConfiguredCloud;
  /** A path of the configuration, as this process can open it. */
  pathOf(written: string): string;
}

/** `text` stands in for the file's contents, to check a change before it is saved. */
export async function loadProject(path: string, text = readConfigText(path)): Promise<Project> {
  const config = inFile(path, () => validate(configSchema, parseConfigText(text)));
  const pathOf = (written: string): string =>
    isAbsolute(written) ? written : join(dirname(path), written.replaceAll("\\", "/"));
  const own = config.board && isBoardFile(config.board) ? await loadOwnBoard(pathOf(config.board)) : undefined;
  return inFile(path, () => {
    if (config.version !== undefined) parseVersion(config.version);
    if (config.standalone && config.bytecode) throw new Refusal("standalone rules out bytecode: the engine is in SBL");
    const cloud = config.cloud && {
      settings: validate(z.object({ cloud: cloudSettingsSchema }), config).cloud,
      folder: dirname(path),
    };
    if (config.board === undefined) {
      if (config.map || config.flashSize) throw new Refusal("a flash map needs a board");
      return { config, cloud, pathOf };
    }
    const board = withLayout(own ?? evkNamed(config.board), config);
    checkFeatures(board, config);
    return { config, board, cloud, pathOf };
  });
}

export function evkNamed(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name.toLowerCase());
  if (board) return board;
  throw new Refusal(`board: expected a .ts file, or one of ${BOARDS.map((known) => known.name).join(", ")}`);
}

function checkFeatures(board: Board, config: Config): void {
  modeFor(board, config.mode);
  for (const kind of config.sources ?? []) {
    if (kind === "udisk" || kind === "sd") checkDrive(board, kind);
    else checkEthernet(board);
  }
  if (config.cloud) checkEthernet(board);
  if (config.secureBoot?.verifyApplications && !config.secureBoot.keys)
    throw new Refusal("secureBoot.verifyApplications needs secureBoot.keys");
  const { enabled, kek, scramble, aesMode } = config.encryptedXip ?? {};
  const cipher = securityFusesOf(board)?.encryption;
  if (kek && !cipher) throw new Refusal(`encryptedXip.kek: the PRINCE keys of ${board.name} never leave the chip`);
  if (enabled && cipher && !kek) throw new Refusal("encryptedXip needs a kek; xsboot secure kek makes one");
  if (scramble && !cipher?.scramble) throw new Refusal(`encryptedXip.scramble: ${board.name} cannot scramble its KEK`);
  if (aesMode === "ecb" && cipher?.engine !== "bee")
    throw new Refusal(`encryptedXip.aesMode: ${board.name} has no ECB mode`);
}
