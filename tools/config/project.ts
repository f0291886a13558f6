import { dirname, isAbsolute, join } from "node:path";
import { z } from "zod";
import { type Board, changed } from "../../boards/board.js";
import { boardNamed } from "../../boards/index.js";
import { Refusal } from "../../hal/refusal.js";
import { type ConfiguredCloud, cloudSettingsSchema } from "../cloud/settings.js";
import { parseVersion } from "../image/sign.js";
import { parseProductIds } from "../image/target.js";
import { checkDrive, checkEthernet, modeFor } from "./features.js";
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
      if (config.product) throw new Refusal("a product needs a board");
      return { config, cloud, pathOf };
    }
    const { vid, cid, strict } = config.product ?? {};
    const product = { ...parseProductIds(vid, cid), isStrict: strict };
    const board = {
      ...changed(own ?? boardNamed(config.board), { flashSize: config.flashSize, map: config.map }),
      ...(config.product && { product }),
    };
    checkFeatures(board, config);
    return { config, board, cloud, pathOf };
  });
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
  if (config.secureBoot?.verifyApplications && config.signature?.revoke?.length)
    throw new Refusal("signature.revoke: with secureBoot.verifyApplications, SBL has no keys to revoke");
  const { enabled, kek, scramble, aesMode } = config.encryptedXip ?? {};
  const cipher = board.chip.security?.encryption;
  if (kek && !cipher) throw new Refusal(`encryptedXip.kek: the PRINCE keys of ${board.name} never leave the chip`);
  if (enabled && cipher && !kek) throw new Refusal("encryptedXip needs a kek; xsboot secure kek makes one");
  if (scramble && !cipher?.scramble) throw new Refusal(`encryptedXip.scramble: ${board.name} cannot scramble its KEK`);
  if (aesMode === "ecb" && cipher?.engine !== "bee")
    throw new Refusal(`encryptedXip.aesMode: ${board.name} has no ECB mode`);
}
