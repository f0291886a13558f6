// An inspection for people.
import type { Board } from "../../boards/board.js";
import { trailerOffset } from "../../common/flags.js";
import { otherSlot, slotOffset } from "../../common/flash-map.js";
import { TRAILER_LENGTH } from "../../common/trailer.js";
import { hex } from "../../hal/binary.js";
import { printable } from "../../hal/console.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";
import type { Inspection, SlotReport } from "./inspection.js";

const BAR_CELLS = 16;

type Row = readonly [offset: number, size: number, name: string, ...notes: string[]];

export function draw(board: Board, array: FlashArray, inspection: Inspection): string[] {
  const lines = rowsOf(board, inspection)
    .sort(([a], [b]) => a - b)
    .flatMap(([offset, size, name, note = "", ...more]) => {
      const bar = size > TRAILER_LENGTH ? barOf(array, offset, size) : "";
      const start = `0x${offset.toString(16).padStart(6, "0")}  ${name.padEnd(9)} ${bar.padEnd(BAR_CELLS + 2)}  `;
      return [start + note, ...more.map((text) => " ".repeat(start.length) + text)];
    });
  const header = `${board.name}, ${inspection.mode} mode, flash at ${hex(board.flash.base)} (# written, . erased)`;
  return [header, "", ...lines, "", ...outlook(board, inspection)].map((line) => printable(line.trimEnd()));
}

function barOf(array: FlashArray, offset: number, size: number): string {
  const edge = (cell: number): number => offset + Math.floor((cell * size) / BAR_CELLS);
  const cells = Array.from({ length: BAR_CELLS }, (_, cell) => array.isErased(edge(cell), edge(cell + 1) - edge(cell)));
  return `[${cells.map((isErased) => (isErased ? "." : "#")).join("")}]`;
}

function rowsOf({ map, flash }: Board, { mode, slots, trailers, record, activeSlot }: Inspection): Row[] {
  const byte = (value: number): string => (value === 0xff ? "unset" : hex(value));
  const log = record ? `record ${record.sequence}, security counter ${record.securityCounter}` : "none yet";
  const rows: Row[] = [
    [map.sbl.offset, map.sbl.size, "SBL"],
    [map.records[0], flash.sectorSize, "records", log],
    ...slots.map((report): Row => {
      const { slot } = report;
      return [slotOffset(map, slot), map.slotSize, `slot ${slot}`, ...describeSlot(report, slot === activeSlot)];
    }),
    ...trailers.map(({ place, first, imageOk, magic }): Row => {
      const fields = `${place === "flag" ? "position" : "copy_done"} ${byte(first)}, image_ok ${byte(imageOk)}`;
      return [
        trailerOffset({ map }, place),
        TRAILER_LENGTH,
        place === "flag" ? "flag" : "trailer",
        `magic ${magic}, ${fields}`,
      ];
    }),
  ];
  if (mode === "swap") rows.push([map.swap.offset, map.swap.size, "swap area"]);
  if (map.customer.size > 0) rows.push([map.customer.offset, map.customer.size, "customer"]);
  return rows;
}

function describeSlot(
  { version, size, securityCounter, problem, isEmpty, hasFailed }: SlotReport,
  isActive: boolean,
): string[] {
  if (isEmpty) return ["empty"];
  const verdict = problem === undefined ? "valid" : `NOT VALID: ${problem}`;
  const remarks = [verdict, isActive && "ran last", hasFailed && "was reverted or dropped"].filter(Boolean).join(", ");
  return version ? [`${version}, ${size} bytes, security counter ${securityCounter}`, remarks] : [remarks];
}

function outlook({ flash }: Board, inspection: Inspection): string[] {
  const { record, nxpSwap, mode, nextBoot, lastFailure } = inspection;
  if (nxpSwap) {
    return [
      `Unfinished: NXP's SBL began a ${nxpSwap.operation} swap of ${nxpSwap.length} bytes, so the slots are mixed.`,
      "Next boot: NXP's SBL resumes it. xsboot cannot: let it finish before you replace the bootloader.",
    ];
  }
  const lines: string[] = [];
  if (lastFailure) lines.push(`Last failure, of ${lastFailure.version}: ${lastFailure.message}`);
  if (record && record.step !== "done") {
    const sectors = Math.ceil(record.length / flash.sectorSize);
    const progress = `, at step "${record.step}" of the batch from sector ${record.batchStart} of ${sectors}`;
    lines.push(`Unfinished: a ${record.operation} ${mode}${mode === "swap" ? progress : ""}.`);
  }
  const last = nextBoot.at(-1);
  const outcome =
    last?.event === "boot" ? `${last.version} from slot ${last.slot}, type ${last.type}` : "nothing starts";
  return [...lines, `Next boot: ${outcome}, because ${reasonFor(inspection)}.`];
}

function reasonFor({ record, nextBoot, staged, isOnTrial, activeSlot }: Inspection): string {
  const last = nextBoot.at(-1);
  const rejection = nextBoot.find((event) => event.event === "rejected")?.reason;
  if (last?.event !== "boot") return "no slot holds a valid image";
  if (record && record.step !== "done") return "SBL finishes what it began";
  if (rejection) return `slot ${otherSlot(activeSlot)} is turned down (${rejection})`;
  if (last.type === "none") return "that image is valid, and no update is staged or on trial";
  if (last.type === "test") return "it is valid and staged for a trial";
  if (last.type === "revert" && isOnTrial) return "the image on trial was not confirmed";
  return staged === "perm" ? "it is valid and staged as permanent" : `slot ${activeSlot} holds no valid image`;
}
