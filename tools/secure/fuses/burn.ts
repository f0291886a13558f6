// Burns a plan over ISP. All that can be known beforehand is checked before the first fuse.
import type { Board } from "../../../boards/board.js";
import { hex } from "../../../hal/binary.js";
import { areSet, isInRanges } from "../../../hal/fuses.js";
import type { SecurityFuses } from "../../../hal/nxp/security.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspClient } from "../../isp/client.js";
import { StatusError } from "../../isp/status-names.js";
import type { Talk } from "../../isp/transports.js";
import { engineOf } from "../xip/engine.js";
import { checkBeforeClosing, requireClosed } from "./closing.js";
import { describeStep, type FuseStep, type Provisioning, planFuses } from "./plan.js";
import { trustInFuses } from "./trust.js";

export interface BurnOptions extends Provisioning {
  /** Without it nothing is changed. */
  readonly confirm?: boolean;
  /** A run was cut short, so the first words of the KEK may be there already. */
  readonly resume?: boolean;
  log(line: string): void;
}

export function* burnFuses(client: IspClient, board: Board, facts: SecurityFuses, options: BurnOptions): Talk {
  const { secureBoot, encryption } = facts;
  const { secret = [], once = [] } = board.chip.fuses?.map ?? {};
  const plan = planFuses(board, facts, options);
  const hashWords = Array.from({ length: 8 }, (_, index) => secureBoot.rootHash + index);
  const words = new Map<number, number>();
  for (const word of new Set([
    ...hashWords,
    ...[secureBoot.closed, secureBoot.revoked, ...encryption.enable, ...plan].map(({ word }) => word),
  ])) {
    if (!isInRanges(secret, word)) words.set(word, yield* client.readFuse(word));
  }
  const peek = (word: number): number => words.get(word) ?? 0;
  const isEncrypting = areSet(encryption.enable, peek);

  function isDue({ name, word, value, kind }: FuseStep): boolean {
    if (!words.has(word)) return !isEncrypting;
    if (kind === "hash" ? peek(word) === value : (value & ~peek(word)) === 0) return false;
    if (peek(word) === 0 || (kind !== "hash" && !isInRanges(once, word))) return true;
    throw new Refusal(
      `nothing was burned: fuse ${hex(word)} (${name}) holds ${hex(peek(word))}, and cannot take ${hex(value)}`,
    );
  }
  const due = plan.filter(isDue);

  if (due.some(({ kind }) => kind === "close")) {
    if (isEncrypting && !options.encryption)
      throw new Refusal("refusing to close: the part decrypts its flash, so checking SBL takes --kek");
    const planned = (word: number): number =>
      due.reduce((bits, step) => (step.word === word ? (bits | step.value) >>> 0 : bits), peek(word));
    const anchor = trustInFuses(secureBoot, planned);
    requireClosed(anchor);
    yield* checkBeforeClosing(client, board, anchor, options.encryption && engineOf(board, options.encryption));
    options.log("The SBL in the flash verifies against the root hash.");
  }

  let mayHoldKey = options.resume === true;
  for (const step of plan) {
    const { word, value, kind } = step;
    const isBurned = due.includes(step) && options.confirm;
    if (isBurned) {
      try {
        yield* client.programFuse(word, value);
      } catch (error) {
        if (!(error instanceof StatusError)) throw error;
        if (kind === "key" && mayHoldKey) {
          options.log(`${describeStep(step)}: refused, so taken as burned before`);
          continue;
        }
        const causes = kind === "key" ? "holds a key (after a cut, add --resume)" : "the part's doors are closed";
        throw new Refusal(
          `the part refuses fuse ${hex(word)}: ${error.message}; it is locked, ${causes}, or SBL lacks --isp-fuses`,
        );
      }
      if (kind === "key") mayHoldKey = false;
      const after = words.has(word) ? yield* client.readFuse(word) : value;
      if (kind === "hash" ? after !== value : value & ~after)
        throw new Refusal(`stopped: fuse ${hex(word)} reads back as ${hex(after)}`);
    }
    options.log(
      `${describeStep(step)}: ${isBurned ? "burned" : due.includes(step) ? "would be burned" : "burned before"}`,
    );
  }
}
