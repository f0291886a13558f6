import { spawn } from "node:child_process";
import { createHash, createPrivateKey, createPublicKey } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { packagePath } from "../../../hal/node/files.js";
import { generateKey, keyTypeOf } from "../../../tools/image/keys.js";
import { xsboot } from "../../support/cli.js";
import { describeWith, tool } from "../../support/needs.js";
import { fail, inNewFolder, noise, pemOf, read, succeed } from "./support.js";

const key = generateKey("rsa-2048");
const publicKey = createPublicKey(key);
const pkcs1 = publicKey.export({ format: "der", type: "pkcs1" });
const lock = { type: "pkcs8", cipher: "aes-256-cbc", passphrase: "sécret" };
const text = (path) => readFileSync(path, "utf8");
const bytesIn = (source) => Buffer.from(source.match(/0x\w\w/g).map(Number));

const files = {
  "key.pem": pemOf(key),
  "key.der": key.export({ format: "der", type: "pkcs1" }),
  "locked.pem": key.export({ format: "pem", ...lock }),
  "locked.der": key.export({ format: "der", ...lock }),
  "other.pub": pemOf(createPublicKey(generateKey("ecdsa-p256"))),
  "app.bin": noise(100),
};
inNewFolder(files);

describe("imgtool's other key commands", () => {
  it("getpubhash gives the hash by which an image names its key", async () => {
    const hash = createHash("sha256").update(pkcs1).digest();
    expect(bytesIn((await succeed("getpubhash -k key.pem")).stdout)).toEqual(hash);
    await succeed("getpubhash -k key.pem -e raw -o hash.bin");
    expect(Buffer.from(read("hash.bin"))).toEqual(hash);
  });

  it("getpriv gives DER that opens as the key, and refuses a public one", async () => {
    const der = bytesIn((await succeed("getpriv -k key.pem")).stdout);
    expect(createPrivateKey({ key: der, format: "der", type: "pkcs1" }).equals(key)).toBe(true);
    expect(bytesIn((await succeed("getpriv -k key.pem --minimal")).stdout).length).toBeLessThan(der.length - 380);
    await succeed("keygen -k p256.pem -t ecdsa-p256");
    expect(bytesIn((await succeed("getpriv -k p256.pem --minimal")).stdout)).toHaveLength(67);
    await fail("getpriv -k other.pub", 2, "public key");
  });

  it("keyinfo tells a private key from a public one", async () => {
    expect((await succeed("keyinfo -k key.pem")).stdout).toMatch("private");
    expect((await succeed("keyinfo -k other.pub")).stdout).toMatch("public");
  });
});

describe("keygen", () => {
  it.each(["rsa-2048-sign", "rsa-3072", "ecdsa-p256", "ed25519"])(
    "makes a %s key that only its owner reads",
    async (type) => {
      await succeed(`keygen -k new.pem -t ${type}`);
      expect(keyTypeOf(createPrivateKey(text("new.pem")))).toBe(type.replace("-sign", ""));
      expect(statSync("new.pem").mode & 0o777).toBe(0o600);
    },
  );

  it("refuses other types", async () => {
    await fail("keygen -k new.pem -t x25519", 1, "SBL cannot use x25519");
    await fail("keygen -k new.pem -t rsa", 2, "unknown key type");
    await fail("keygen -k nowhere/new.pem -t ecdsa-p256", 1, "no such file");
    await fail("keygen -k app.bin/new.pem -t ecdsa-p256", 1, "cannot write app.bin/new.pem");
    expect(existsSync("new.pem")).toBe(false);
  });

  it("replaces no file and follows no link", async () => {
    symlinkSync("elsewhere", "link");
    for (const path of ["key.pem", "app.bin", "link"]) await fail(`keygen -k ${path} -t ecdsa-p256`, 1, "exists");
    expect(text("key.pem")).toBe(files["key.pem"]);
    expect(existsSync("elsewhere")).toBe(false);
  });
});

describe("getpub", () => {
  it("writes PEM and C for the guide's command line, and can be run again", async () => {
    await succeed("getpub -k key.pem -o xxxx_pub.pem -t sign");
    const { stdout } = await succeed("getpub -k key.pem --out xxxx_pub.pem -t sign");
    expect(text("xxxx_pub.pem")).toBe(pemOf(publicKey));
    expect(text("xxxx_pub.c")).toBe(stdout);
    expect(stdout).toContain("const unsigned int rsa_pub_key_len = 270;");
    expect(bytesIn(stdout)).toEqual(pkcs1);
  });

  it("keeps a C file that it did not write", async () => {
    writeFileSync("main.c", "int main;");
    await fail("getpub -k key.pem -o main.pem -t sign", 1, "main.c would be overwritten");
    expect([text("main.c"), existsSync("main.pem")]).toEqual(["int main;", false]);
  });

  it("has imgtool's encodings", async () => {
    expect((await succeed("getpub -k other.pub")).stdout).toContain("const unsigned char ecdsa_pub_key[] = {");
    expect((await succeed("getpub -k key.pem -l rust --name-suffix _b")).stdout).toContain("RSA_PUB_KEY_B: &[u8]");
    expect((await succeed("getpub -k key.pem -e pem")).stdout).toBe(pemOf(publicKey));
    await succeed("getpub -k key.pem -e raw -o raw");
    expect(readFileSync("raw")).toEqual(pkcs1);
    await succeed("getpub -k key.pem -o public.pem");
    expect(text("public.pem")).toBe(pemOf(publicKey));
  });

  it.each([
    ["-e pem -l c", 2, "cannot be used with"],
    ["--name-suffix [];", 2, "only letters"],
    ["-t sign -o pub.c", 2, "names the PEM file"],
    ["-t enc -o pub.pem", 1, "no device decrypts"],
  ])("refuses %s", (flags, status, message) => fail(`getpub -k key.pem ${flags}`, status, message));
});

it.each(["key.pem", "key.der", "locked.pem", "locked.der", "other.pub"])("no output replaces %s", async (path) => {
  const sign = "sign -k key.pem -v 1 -H 32 --pad-header -S 0x1000";
  await succeed(`${sign} app.bin image.bin`);
  symlinkSync(path, "link");
  const before = read(path);
  for (const line of [
    `getpub -k key.pem -o ${path}`,
    `getpub -k key.pem -o ${path} -t sign`,
    `${sign} app.bin ${path}`,
    `${sign} app.bin link`,
    `${sign} --sig-out ${path} app.bin second.bin`,
    `dumpinfo -o ${path} image.bin`,
  ]) {
    await fail(line, 1, "never overwrites");
  }
  expect(read(path)).toEqual(before);
  expect(readdirSync(".").sort()).toEqual([...Object.keys(files), "image.bin", "link"].sort());
});

describe("passwords", () => {
  it("come from the environment", async () => {
    vi.stubEnv("XSBOOT_KEY_PASSWORD", "first");
    await succeed("keygen -p -k new.pem -t ecdsa-p256");
    expect(text("new.pem")).toContain("ENCRYPTED");
    await succeed("getpub -k new.pem");
    vi.stubEnv("XSBOOT_KEY_PASSWORD", "second");
    await fail("getpub -k new.pem", 1, "password is wrong");
  });

  it.each(["getpub -k locked.der", "keygen -p -k new.pem -t ecdsa-p256"])(
    "%s does not wait without a terminal",
    (line) => {
      expect(xsboot(line.split(" "))).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("XSBOOT_KEY_PASSWORD"),
      });
    },
  );
});

describeWith([process.platform === "linux" ? tool("script") : "util-linux's script"], "on a terminal", () => {
  /** Types each answer when its prompt appears. */
  function converse(line, answers) {
    const env = { ...process.env, SHELL: "/bin/sh", NODE: process.execPath, XSBOOT: packagePath("bin/xsboot.js") };
    const child = spawn("script", ["-qec", `"$NODE" "$XSBOOT" ${line}`, "/dev/null"], { env });
    let screen = "";
    child.stdout.on("data", (chunk) => {
      screen += chunk;
      if (/password.*: $/i.test(screen)) child.stdin.write(answers.shift() ?? "");
    });
    return new Promise((resolve) => child.on("close", (status) => resolve({ status, screen })));
  }

  it("asks twice for a new password, and does not show it", async () => {
    const { status, screen } = await converse("keygen -p -k new.pem -t ecdsa-p256", ["sécrex\x7ft\r", "sécret\r"]);
    expect(status).toBe(0);
    expect(screen).not.toContain("cre");
    expect(createPrivateKey({ key: text("new.pem"), passphrase: "sécret" }).type).toBe("private");
  });

  it("makes no key if the two differ", async () => {
    const { status } = await converse("keygen -p -k new.pem -t ecdsa-p256", ["one\r", "two\r"]);
    expect([status, existsSync("new.pem")]).toEqual([1, false]);
  });

  it("asks for a key's password, and stops at Ctrl-C", async () => {
    expect((await converse("getpub -k locked.pem", ["sécret\r"])).screen).toContain("rsa_pub_key");
    expect((await converse("getpub -k locked.pem", ["\x03"])).screen).toContain("no password was given");
  });
});
