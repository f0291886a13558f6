// The simulated boot ROM. It checks real certificate chains and signatures against the simulated fuses.
import { withRomAuthority } from "../../common/rom/authority.js";
import type { Rom, Verdict } from "../../hal/rom.js";
import { ENTRY_LENGTH } from "../../hal/rom.js";
import { runStatementCsf } from "../secure/application.js";
import { memoryOf } from "../secure/fields.js";
import { RomModel } from "../secure/rom-model.js";
import type { Bench } from "./bench.js";

/** The same bench, with a ROM that checks SBL at every boot, and applications too if the board has `romVerify`. */
export function withBootRom(bench: Bench): Bench {
  const { board, mock } = bench;
  let model = new RomModel(board, mock);
  const rom = romOf(bench, () => model);
  // Not a copy of the HAL, since each reset puts the cipher into the mock's own.
  if (board.romVerify) Object.assign(mock.hal, { rom });
  return {
    ...bench,
    checkBoot() {
      model = new RomModel(board, mock);
      const { isClosed, hash } = model.trust;
      if (!model.checkFuses()) {
        model.explain("nothing starts");
        return false;
      }
      const isAuthentic = model.checkBoot();
      model.hab.exit();
      // Until a root hash is burned, nobody expects a signature.
      if (!isAuthentic && (isClosed || hash.some((byte) => byte !== 0))) {
        model.explain(isClosed ? "SBL is refused" : "SBL starts only because the part is open");
      }
      if (!isAuthentic && isClosed) model.explainWaysBack();
      return isAuthentic || !isClosed;
    },
    equip: board.romVerify ? withRomAuthority : undefined,
  };
}

function romOf({ board, mock }: Bench, current: () => RomModel): Rom {
  const facts = board.chip.rom;
  const { base } = board.flash;

  function verdictOf(check: (model: RomModel) => boolean): Verdict {
    mock.processor.checkRunning();
    const model = current();
    const isAuthentic = check(model);
    model.hab.exit();
    if (isAuthentic) return "authentic";
    model.explain("authentication failed");
    return facts.format === "hab" && !model.trust.isClosed ? "tolerated" : "refused";
  }

  if (facts.format === "mbi") {
    return {
      format: "mbi",
      authenticate: (_statement, signature) => verdictOf((model) => model.checkMbi(memoryOf(signature, 0), 0)),
      authenticateInPlace: (offset) => verdictOf((model) => model.checkMbi(model.readFlash, base + offset)),
    };
  }
  return {
    format: "hab",
    authenticate: (statement, signature) =>
      verdictOf((model) => model.passes(() => runStatementCsf(model.hab, facts, statement, signature))),
    authenticateInPlace: (offset, _length, entry) =>
      verdictOf((model) =>
        model.passes(() => {
          model.hab.authenticateImage(model.readFlash, base + offset);
          model.hab.assertBlock(base + offset + entry, ENTRY_LENGTH, "the vector table");
        }),
      ),
  };
}
