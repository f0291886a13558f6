// Key folders and provisioned parts. Making an RSA key is slow, so throwaway ones are kept in the build cache.
import { createPrivateKey } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "../../../engine/build/cache.js";
import * as pages from "../../../hal/nxp/m33/lpc55-page-layout.js";
import { parseVersion } from "../../../tools/image/sign.js";
import { signApplication } from "../../../tools/secure/application.js";
import { loadSigner, rootHashOf } from "../../../tools/secure/key-folder.js";
import { createKeyTree, generateRomKey } from "../../../tools/secure/key-tree.js";
import { sha256Of } from "../../../tools/secure/root-of-trust.js";
import { withBootRom } from "../../../tools/sim/boot-rom.js";
import { scratchFolder } from "../../support/cli.js";
import { makeImage, Rig, randomBytes } from "../../support/rig.js";

const scratch = scratchFolder();

export async function stockKey(type, name) {
  const path = await cached(`test-keys/rom-${type}-${name}.pem`, async (file) => {
    writeFileSync(file, (await generateRomKey(type)).export({ type: "pkcs8", format: "pem" }), { mode: 0o600 });
  });
  return createPrivateKey(readFileSync(path));
}

/** Trees of different owners share no key. */
export async function keysFor(board, { owner = "maker", type = "rsa-2048", roots = 2, root = 1 } = {}) {
  const folder = join(scratch, [board.chip.rom.format, owner, type, roots].join("-"));
  let count = 0;
  const makeKey = () => stockKey(type, `${owner}-${count++}`);
  if (!existsSync(folder)) await createKeyTree(board, folder, { type, roots, makeKey });
  return { folder, hash: rootHashOf(board, folder), revoked: 0, signer: await loadSigner(board, folder, { root }) };
}

/** Sets a mock's fuses or pages. `revoked` has a bit for each root. */
export function provision(board, mock, { hash, isClosed = true, revoked = 0 }) {
  if (mock.protectedPages) {
    const { cmpa, cfpa } = mock.protectedPages;
    cmpa.set(hash, pages.ROTKH);
    cmpa[pages.SECURE_BOOT_CFG + 3] = isClosed ? 0x40 : 0;
    cfpa[pages.ROTKH_REVOKE] = [0, 1, 2, 3].reduce((bits, n) => bits | (((revoked >> n) & 1 ? 3 : 1) << (2 * n)), 0);
    return;
  }
  const facts = board.chip.security.secureBoot;
  for (let word = 0; word < 8; word++) mock.fuses.words.set(facts.rootHash + word, hash.readUInt32LE(4 * word));
  mock.fuses.words.set(facts.revoked.word, revoked << facts.revoked.shift);
  if (isClosed) mock.fuses.words.set(facts.closed.word, mock.fuses.peek(facts.closed.word) | facts.closeValue);
}

/** A Rig with a boot ROM, which also verifies its applications. `trust` is as for `provision`. */
export class RomRig extends Rig {
  constructor(board, { trust, ...options } = {}) {
    super({ ...board, romVerify: true }, { ...options, keys: [] });
    this.trust = trust;
  }

  fork(array = this.array.copy()) {
    return new RomRig(this.board, { ...this, array });
  }

  powerOn() {
    const bench = super.powerOn();
    if (this.trust) provision(this.board, bench.mock, this.trust);
    return withBootRom(bench);
  }
}

/** An image for the ROM to verify, with one of the rig's applications in it. */
export function romImage(board, signer, version, { application, ...options } = {}) {
  const plain = makeImage(version, { application, key: null });
  const payload = plain.subarray(0x400, 0x400 + Buffer.from(plain).readUInt32LE(12));
  return signApplication(board, payload, signer, { version: parseVersion(version), ...options });
}

/** Looks like machine code that is linked for `address`. */
export function programAt(address, length = 3000) {
  const program = Buffer.from(randomBytes(length, 7)).fill(0, 0x20, 0x38);
  program.writeUInt32LE(0x20004000, 0);
  program.writeUInt32LE(address + 0x401, 4);
  return program;
}

export function flipped(bytes, offset, bit = 0) {
  const copy = Buffer.from(bytes);
  copy[offset] ^= 1 << bit;
  return copy;
}

/** Mends the SHA-256 TLV of an image that was changed, as anyone can. */
export function rehashed(image) {
  const copy = Buffer.from(image);
  const signedSize = copy.readUInt16LE(8) + copy.readUInt16LE(10) + copy.readUInt32LE(12);
  copy.set(sha256Of(copy.subarray(0, signedSize)), signedSize + 8);
  return copy;
}
