// The C kernels under libFuzzer, AddressSanitizer and UndefinedBehaviorSanitizer. It needs clang and libclang-rt-dev.
import { execFileSync } from "node:child_process";
import { createHash, sign } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { generateKey, trustedKeyOf } from "../../tools/image/keys.js";

/** In the order of kernels.c. */
function seeds() {
  const message = Buffer.from("seed");
  const digest = createHash("sha256").update(message).digest();
  const [rsa, p256, ed25519] = ["rsa-2048", "ecdsa-p256", "ed25519"].map(generateKey);
  return [
    [Buffer.of(1, 0, 1, 0), trustedKeyOf(rsa).modulus, sign("sha256", message, rsa)],
    [trustedKeyOf(p256).point, digest, sign("sha256", message, { key: p256, dsaEncoding: "ieee-p1363" })],
    [digest, trustedKeyOf(p256).point],
    [trustedKeyOf(ed25519).point, digest, sign(null, digest, ed25519)],
    ...Array(4).fill([digest, digest, digest, digest, digest]),
  ].map((parts, kind) => Buffer.concat([Buffer.of(kind, 16), ...parts]));
}

/** Builds it, and gives its command line. */
export function kernelFuzzer(folder, seconds, megabytes) {
  const kernels = packagePath("engine/kernels");
  const sources = readdirSync(kernels).flatMap((name) => (name.endsWith(".c") ? join(kernels, name) : []));
  const flags = ["-g", "-O1", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all", `-I${kernels}`];
  const program = `${folder}.elf`;
  execFileSync("clang", [...flags, ...sources, packagePath("test/fuzz/kernels.c"), "-o", program]);
  for (const [kind, seed] of seeds().entries()) writeFileSync(join(folder, `seed-${kind}`), seed);
  const limits = [`-max_total_time=${seconds}`, `-rss_limit_mb=${megabytes}`, "-max_len=1024", "-timeout=60"];
  return [program, ...limits, "-verbosity=0", "-print_final_stats=1", `-artifact_prefix=${folder}/`, folder];
}
