// A case is a call, the value that it returns, and the output that it leaves in its first buffer.
// XSBOOT_KERNEL_SCALE multiplies the number of random cases, for a longer run.
import { afterAll, beforeAll, expect, it } from "vitest";
import { scratchFolder } from "../../support/cli.js";
import { describeWith, tool } from "../../support/needs.js";
import { unicorn } from "../../support/unicorn.js";
import { ArmMachine } from "./arm-machine.js";
import { bytesCases } from "./bytes-cases.js";
import { aesCases, agreementCases, blockCases } from "./decryption-cases.js";
import { ed25519EdgeCases, ed25519RandomCases, sha512Cases } from "./ed25519-cases.js";
import { HostMachine } from "./host-machine.js";
import { fieldCases, modularCases } from "./modular-cases.js";
import { P256_EDGE_CASES, p256RandomCases } from "./p256-cases.js";
import { badModulusCases, rsaCases } from "./rsa-cases.js";
import { sha256Cases } from "./sha256-cases.js";
import { range } from "./values.js";

const SCALE = Number(process.env.XSBOOT_KERNEL_SCALE ?? 1);
const ARM_NEEDS = [tool("arm-none-eabi-gcc"), unicorn()];
const folder = scratchFolder();

/** Emulation is slow, so the public-key suites get fewer random cases there: `share` of those that the host runs. */
const SUITES = {
  "copies, compares, fills, xors and checksums at every length and alignment": () => bytesCases(),
  "hashes at every length and alignment, whole or in pieces": () => sha256Cases(1000 * SCALE),
  "adds, subtracts and multiplies through long carries, for any modulus": () => modularCases(2000 * SCALE),
  "does the same for the prime of P-256": () => fieldCases(5000 * SCALE),
  "raises RSA signatures below the modulus to any exponent": (share) => rsaCases(2000 * SCALE * share),
  "refuses an RSA modulus that is even, short or of another size": badModulusCases,
  "verifies P-256 at the edges of the group and the field": () => P256_EDGE_CASES,
  "verifies P-256 signatures and refuses damaged ones": (share) => p256RandomCases(2000 * SCALE * share),
  "hashes one block of SHA-512 at every length": sha512Cases,
  "verifies Ed25519 at the edges of the group and the encoding": ed25519EdgeCases,
  "verifies Ed25519 signatures and refuses damaged ones": (share) => ed25519RandomCases(240 * SCALE * share),
  "agrees on a P-256 secret, and refuses a bad point or scalar": (share) => agreementCases(80 * SCALE * share),
  "runs AES in counter mode from any position": () => aesCases(300 * SCALE),
  "decrypts an AES block": () => blockCases(100 * SCALE),
};

function check(machine, cases) {
  const results = machine.run(cases.map(({ call }) => call));
  const failures = cases.filter(({ call, value, output }, index) => {
    const buffers = call.filter(ArrayBuffer.isView);
    buffers[0] = output ?? buffers[0];
    if (value !== undefined && results[index].value !== Number(value)) return true;
    return buffers.some((expected, at) => !results[index].buffers[at].equals(expected));
  });
  expect(cases.length).toBeGreaterThan(0);
  expect(failures.slice(0, 5).map(({ call, label }) => `${call[0]}: ${label}`)).toEqual([]);
  return results;
}

function withMachine(create) {
  const machines = [];
  beforeAll(() => void machines.push(create()));
  afterAll(() => machines[0]?.close?.());
  return (cases) => check(machines[0], [...cases]);
}

function describeMachine(needs, title, share, create) {
  describeWith(needs, title, () => {
    const run = withMachine(create);
    for (const [behaviour, cases] of Object.entries(SUITES)) it(behaviour, () => void run(cases(share)));
  });
}

describeMachine([tool("gcc")], "the portable C, under sanitizers", 1, () => new HostMachine(folder));
for (const core of ["cortex-m7", "cortex-m33"]) {
  describeMachine(ARM_NEEDS, `the code for ${core}, in Unicorn`, 1 / 40, () => new ArmMachine(folder, core));
}

describeWith(ARM_NEEDS, "the byte loops' accesses, in Unicorn", () => {
  const run = withMachine(() => new ArmMachine(folder, "cortex-m7", { traced: true }));

  it("are aligned, inside the buffers, and whole words if the buffers are", () => {
    const cases = [...bytesCases([...range(13), 32, 35, 36, 71, 72])];
    for (const [index, { ranges, accesses }] of run(cases).entries()) {
      // A packet for the CRC-16 is in ordinary RAM, and its bytes are taken one by one.
      const wordsOnly =
        cases[index].call[0] !== "bytesCrc16Xmodem" &&
        ranges.every(({ address, size }) => address % 4 === 0 && size % 4 === 0);
      const isAllowed = ({ address, size }) =>
        address % size === 0 &&
        (size === 4 || !wordsOnly) &&
        ranges.some((buffer) => address >= buffer.address && address + size <= buffer.address + buffer.size);
      const label = `${cases[index].call[0]}: ${cases[index].label}`;
      expect(accesses.length > 0, label).toBe(ranges[0].size > 0);
      expect(
        accesses.filter((access) => !isAllowed(access)),
        label,
      ).toEqual([]);
    }
  });
});
