// Against NXP's srktool and csf_parser from Debian, and OpenSSL.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { signBootloader, standInBootloader } from "../../../tools/secure/boot-image.js";
import { memoryOf } from "../../../tools/secure/fields.js";
import { blocksOf, operandAddress, parseIvt, readCommands } from "../../../tools/secure/hab-library.js";
import { AUTHENTICATE_DATA, encodeSrkTable, readStructure } from "../../../tools/secure/hab-structures.js";
import { parseMbi } from "../../../tools/secure/mbi.js";
import { encodeSb, parseSb } from "../../../tools/secure/sb2/file.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWith, runTool, tool } from "../../support/needs.js";
import { boardNamed } from "../../support/rig.js";
import { keysFor } from "./support.js";

const scratch = scratchFolder();
const CASES = [
  ["evkmimxrt1060", "rsa-2048"],
  ["evkmimxrt1060", "rsa-4096"],
  ["evkmimxrt1170", "ecdsa-p384"],
];

async function workspace(name, type, purpose) {
  const board = boardNamed(name);
  const keys = await keysFor(board, { type });
  const cwd = join(scratch, [purpose, name, type].join("-"));
  mkdirSync(cwd);
  const crts = join(keys.folder, "crts");
  const certificate = (prefix) =>
    join(
      crts,
      readdirSync(crts).find((file) => file.startsWith(prefix) && file.endsWith(".pem")),
    );
  const put = (file, data) => writeFileSync(join(cwd, file), data);
  const signed = signBootloader(board, standInBootloader(board), keys.signer);
  return {
    ...keys,
    board,
    certificate,
    put,
    signed,
    get: (file) => readFileSync(join(cwd, file)),
    run: (command, ...args) => runTool(command, args, { cwd }),
  };
}

describeWith(["srktool", "csf_parser"].map(tool), "NXP's", () => {
  it.each(CASES)("srktool makes our table and fuse hash: %s, %s", async (name, type) => {
    const { run, get, certificate, signer, hash } = await workspace(name, type, "srktool");
    run(
      "srktool",
      ..."-h 4 -t table.bin -e fuses.bin -d sha256 -f 1 -c".split(" "),
      ["SRK1", "SRK2"].map(certificate).join(),
    );
    expect([get("table.bin"), get("fuses.bin")]).toEqual([encodeSrkTable(signer.roots), hash]);
  });

  it.each(CASES)("csf_parser reads our CSF: %s, %s", async (name, type) => {
    const { run, get, put, signed, signer, board } = await workspace(name, type, "parser");
    const ivt = parseIvt(signed.subarray(0x1000));
    const read = memoryOf(signed, board.flash.base);
    const last = operandAddress(
      readCommands(read, ivt.csf).commands.findLast(({ tag }) => tag === AUTHENTICATE_DATA),
      ivt.csf,
    );
    // It takes no padding, also in NXP's own files.
    put("csf.bin", read(ivt.csf, last + readStructure(read, last, "a signature").bytes.length - ivt.csf, "the CSF"));
    run("csf_parser", "-d", "-c", "csf.bin");
    expect(get("output/SRKTable.bin")).toEqual(encodeSrkTable(signer.roots));
    expect(get("output/cert1.der").subarray(0, signer.image.certificate.der.length)).toEqual(
      signer.image.certificate.der,
    );
  });
});

describeWith([tool("openssl")], "OpenSSL verifies", () => {
  it.each(CASES)("our HAB signature and its chain: %s, %s", async (name, type) => {
    const { run, put, signed, certificate, board } = await workspace(name, type, "cms");
    const read = memoryOf(signed, board.flash.base);
    const { csf } = parseIvt(signed.subarray(0x1000));
    const command = readCommands(read, csf).commands.findLast(({ tag }) => tag === AUTHENTICATE_DATA);
    put("data.bin", Buffer.concat(blocksOf(command).map(({ address, length }) => read(address, length, "a block"))));
    put("signature.der", readStructure(read, operandAddress(command, csf), "the signature").body);
    const trust = ["-certfile", certificate("IMG1"), "-CAfile", certificate("SRK1"), "-purpose", "any"];
    expect(
      run(
        "openssl",
        ..."cms -verify -binary -inform DER -in signature.der -content data.bin -out checked.bin".split(" "),
        ...trust,
      ),
    ).toBe("");
  });

  it("our Master Boot Image and SB2 signatures", async () => {
    const { run, put, signed, certificate, signer } = await workspace("lpc55s69", "rsa-2048", "raw");
    const sb = encodeSb(signer, new Uint8Array(32), [{ name: "reset" }]);
    put("public.pem", run("openssl", "x509", "-pubkey", "-noout", "-in", certificate("IMG1")));
    for (const [bytes, length] of [
      [signed, parseMbi(signed).block.signedLength],
      [sb, parseSb(sb).signedLength],
    ]) {
      put("data.bin", bytes.subarray(0, length));
      put("signature.bin", bytes.subarray(length, length + 256));
      expect(
        run("openssl", ..."dgst -sha256 -verify public.pem -signature signature.bin data.bin".split(" ")),
      ).toContain("Verified OK");
    }
  });
});
