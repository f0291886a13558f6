// hab_rvt_t, with the return values that the HAB4 API reference gives for open and closed parts.

import { hex, ModelError, type RomFunction } from "../../../emulator/chip-model.js";
import { Refusal } from "../../../hal/refusal.js";
import { parseIvt } from "../../secure/hab-library.js";
import type { RomContext } from "./rom-context.js";

const HAB_SUCCESS = 0xf0;
const HAB_FAILURE = 0x33;
const HAB_STS_ANY = 0;
const HAB_CFG_OPEN = 0xf0;
const HAB_CFG_CLOSED = 0xcc;
const HAB_STATE_NONSECURE = 0x66;
const HAB_STATE_TRUSTED = 0x99;
const HAB_ASSERT_BLOCK = 0;
const EVENT_LENGTH = 8;

interface HabPart {
  readonly rvt: number;
  /** The library's variables, which must be as the ROM left them. */
  readonly ram: number;
  readonly ramSize: number;
}

const OCRAM = { ram: 0x20200000, ramSize: 0x8000 };

export const HAB_PARTS: Readonly<Record<string, HabPart>> = {
  evkmimxrt1010: { ...OCRAM, ramSize: 0x5800, rvt: 0x002001e0 },
  evkmimxrt1020: { ...OCRAM, rvt: 0x002002c0 },
  evkbmimxrt1050: { ...OCRAM, rvt: 0x00200300 },
  evkmimxrt1060: { ...OCRAM, rvt: 0x00200300 },
  evkmimxrt1064: { ...OCRAM, rvt: 0x00200300 },
  evkmimxrt1170: { ram: 0x20240000, ramSize: 0xfc00, rvt: 0x00211c0c },
};

export function habApi(context: RomContext, { rvt, ram, ramSize }: HabPart): void {
  const { chip, read } = context;
  const { memory } = chip;
  // A program that the ROM starts on its own stack may use the first 4 KiB before it has set up its own.
  const readVariables = () => Buffer.from(memory.readBlock(ram + 0x1000, ramSize - 0x1000));
  const variables = readVariables();
  let isEntered = false;

  /** Whether to report success, which an open part always does. */
  function attempt(check: () => void): boolean {
    const { model } = context;
    const hasPassed = model.passes(() => {
      if (!isEntered) throw new Refusal("hab_rvt.entry was not called first");
      check();
    });
    if (!hasPassed) model.explain("authentication failed");
    return hasPassed || !model.trust.isClosed;
  }
  const statusOf = (isGood: boolean): number => (isGood ? HAB_SUCCESS : HAB_FAILURE);

  // By their place in the table.
  const functions: Record<number, RomFunction> = {
    1: function entry() {
      if (!readVariables().equals(variables)) throw new ModelError(`HAB's RAM, from ${hex(ram)}, was overwritten`);
      if (isEntered) throw new ModelError("hab_rvt.entry is called twice without hab_rvt.exit");
      isEntered = true;
      return HAB_SUCCESS;
    },
    2: function exit() {
      context.model.hab.exit();
      isEntered = false;
      return HAB_SUCCESS;
    },
    4: function authenticateImage(argument) {
      const address = memory.read(argument(2), 4) + argument(1);
      const end = address - argument(1) + memory.read(argument(3), 4);
      const ivt = parseIvt(memory.readBlock(address, 32));
      if (argument(4) !== 0) throw new ModelError("HAB's loader callback is not modelled");
      if (ivt?.dcd) throw new ModelError("HAB is given configuration data, which it runs before any check");
      const isGood = attempt(() => {
        if (ivt && ivt.csf >= end) throw new Refusal("damaged: the CSF lies outside the image");
        context.model.hab.authenticateImage(read, address);
      });
      return isGood && ivt ? ivt.entry : 0;
    },
    6: function runCsf(argument) {
      if (argument(2) > 1) throw new ModelError("only the OEM's set of root keys is modelled");
      return statusOf(attempt(() => context.model.hab.runCsf(read, argument(0))));
    },
    7: function assert(argument) {
      if (argument(0) !== HAB_ASSERT_BLOCK) throw new ModelError(`HAB has no assertion of type ${argument(0)}`);
      return statusOf(attempt(() => context.model.hab.assertBlock(argument(1), argument(2), "the asserted data")));
    },
    8: function reportEvent(argument) {
      if (argument(2) !== 0) throw new ModelError("the contents of HAB's events are not modelled");
      const isFound = [HAB_STS_ANY, HAB_FAILURE].includes(argument(0)) && argument(1) < context.model.failures.length;
      if (isFound) memory.write(argument(3), 4, EVENT_LENGTH);
      return statusOf(isFound);
    },
    9: function reportStatus(argument) {
      const { trust, failures } = context.model;
      if (argument(0)) memory.write(argument(0), 1, trust.isClosed ? HAB_CFG_CLOSED : HAB_CFG_OPEN);
      if (argument(1)) memory.write(argument(1), 1, trust.isClosed ? HAB_STATE_TRUSTED : HAB_STATE_NONSECURE);
      return statusOf(failures.length === 0);
    },
  };
  for (const [place, body] of Object.entries(functions))
    context.words.set(rvt + 4 * Number(place), context.define(body));
}
