// `secure fuses --status`: what a part has been given, and what it leaves open. It only reads.
import type { Board } from "../../../boards/board.js";
import { areSet, type FuseBits } from "../../../hal/fuses.js";
import { counterLimit, countIn } from "../../../hal/nxp/counters.js";
import * as pages from "../../../hal/nxp/m33/lpc55-page-layout.js";
import type { SecurityFuses } from "../../../hal/nxp/security.js";
import { PROTECTED_PAGE_LENGTH } from "../../../hal/protected-pages.js";
import type { IspClient } from "../../isp/client.js";
import { StatusError } from "../../isp/status-names.js";
import type { Talk } from "../../isp/transports.js";
import { hexOf, type RootOfTrust } from "../root-of-trust.js";
import { princeSubregions } from "../xip/prince-regions.js";
import { checkBoard } from "./provision.js";
import { type Doors, doorsInFuses, doorsInPage, trustInFuses, trustInPages } from "./trust.js";

interface Finding {
  readonly isOpen?: boolean;
  readonly text: string;
}

interface Part extends RootOfTrust, Doors {
  readonly encryption: Finding;
  readonly counter: string;
}

export function* reportPart(
  client: IspClient,
  board: Board,
  expected: Uint8Array | undefined,
  log: (line: string) => void,
): Talk {
  yield* checkBoard(client, board);
  const facts = board.chip.security;
  const part = yield* facts ? readFuses(client, board, facts) : readPages(client);
  const { hash, isClosed, revoked, isDebugClosed, isDownloaderClosed } = part;
  const hasHash = hash.some(Boolean);
  const whose = !expected ? "" : Buffer.compare(hash, expected) === 0 ? ", which is yours" : ", which is NOT yours";
  const roots = [1, 2, 3, 4].filter((root) => hasHash && revoked & (1 << (root - 1)));
  const door = (isShut: boolean, flag: string): Finding => ({
    isOpen: !isShut,
    text: isShut ? "closed" : `open; ${flag} closes it`,
  });
  const findings: Record<string, Finding> = {
    "root hash": { isOpen: !hasHash, text: hasHash ? hexOf(hash) + whose : "none; --rom-keys burns it" },
    "revoked roots": { text: roots.join(", ") || "none" },
    "secure boot": { isOpen: !isClosed, text: isClosed ? "closed" : "the ROM starts anything; --close ends that" },
    "encrypted XIP": part.encryption,
    "debug port": door(isDebugClosed, "--close-debug"),
    "serial downloader":
      isDownloaderClosed && facts?.doors.keepsIspPins
        ? { isOpen: true, text: "only the ISP pins reach it" }
        : door(isDownloaderClosed, "--close-downloader"),
    "hardware counter": { text: part.counter },
  };
  for (const [name, { isOpen, text }] of Object.entries(findings)) log(`${isOpen ? "OPEN" : "    "} ${name}: ${text}`);
}

function* readFuses(
  client: IspClient,
  board: Board,
  { secureBoot, encryption, doors, counter }: SecurityFuses,
): Talk<Part> {
  const { enable, switches, keys, isLoadedBySbl } = encryption;
  const run = (first: number, length: number): number[] => Array.from({ length }, (_, index) => first + index);
  const kekLock = board.chip.fuses?.locks.find(({ denies, range }) => denies === "read" && range[0] === keys[0].word);
  const fields = [
    secureBoot.closed,
    secureBoot.revoked,
    ...enable,
    switches?.select,
    kekLock,
    ...doors.debug,
    ...doors.downloader,
  ];
  const words = new Map<number, number>();
  for (const word of new Set([...run(secureBoot.rootHash, 8), ...fields.flatMap((field) => field?.word ?? [])]))
    words.set(word, yield* client.readFuse(word));
  for (const word of run(counter.first, counter.words)) {
    try {
      words.set(word, yield* client.readFuse(word));
    } catch (error) {
      // SBL too passes over such a word.
      if (!(error instanceof StatusError)) throw error;
    }
  }
  const peek = (word: number): number => words.get(word) ?? 0;
  const isSet = (bits: FuseBits | undefined): boolean => bits !== undefined && areSet([bits], peek);

  function encryptionFinding(): Finding {
    if (!areSet(enable, peek)) return { isOpen: true, text: "off; --kek turns it on" };
    if (switches && !isSet(switches.select))
      return { isOpen: true, text: "a boot switch decides; --kek burns BT_FUSE_SEL" };
    if (isLoadedBySbl && !isSet(kekLock)) return { text: "on" };
    return { isOpen: true, text: "on, but only the ROM can load key contexts, so a new one risks the boot header" };
  }
  return {
    ...trustInFuses(secureBoot, peek),
    ...doorsInFuses(doors, peek),
    encryption: encryptionFinding(),
    counter: `${countIn(counter, peek)} of ${counterLimit(counter)}`,
  };
}

function* readPages(client: IspClient): Talk<Part> {
  const cmpa = yield* client.readMemory(pages.CMPA, PROTECTED_PAGE_LENGTH);
  const cfpa = yield* client.readMemory(pages.CFPA_SCRATCH, PROTECTED_PAGE_LENGTH);
  const isEncrypting = princeSubregions(cmpa).some((starts) => starts.length > 0);
  return {
    ...trustInPages(cmpa, cfpa),
    ...doorsInPage(cmpa),
    encryption: { isOpen: !isEncrypting, text: isEncrypting ? "on" : "off; --prince says how to turn it on" },
    counter: String(Buffer.from(cfpa).readUInt32LE(pages.NS_FW_VERSION)),
  };
}
