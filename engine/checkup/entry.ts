// The firmware of `xsboot checkup`. A build drops the labelled statements of what the board lacks.
import * as chip from "xsboot:chip";
import * as product from "xsboot:product";
import { mainOf } from "../main.js";
import type { Part } from "./part.js";
import { chipPart } from "./parts/chip.js";
import { clocksPart } from "./parts/clocks.js";
import { drivePart } from "./parts/drive.js";
import { flashPart, remapPart } from "./parts/flash.js";
import { hashPart } from "./parts/hash.js";
import { ramPart } from "./parts/ram.js";
import { resetPart, watchdogPart } from "./parts/resets.js";
import { runCheckup } from "./run.js";

function parts(): Part[] {
  const probes = chip.probes();
  const list = [
    chipPart(probes),
    clocksPart(probes),
    ramPart(product.ram),
    flashPart,
    remapPart,
    hashPart(chip.hashEngine()),
  ];
  SD: list.push(drivePart("card", chip.card(product.card)));
  UDISK: list.push(drivePart("stick", chip.udisk(product.udisk)));
  // These come last: on a chip that forgets where it was, they make the checkup start over.
  return [...list, resetPart, watchdogPart];
}

export default mainOf(
  () => [],
  undefined,
  ({ hal, map }, bus) => runCheckup(product.name, parts(), { bus, hal, map }),
);
