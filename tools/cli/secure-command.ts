// `xsboot secure`: the flags. The work, and its large libraries, are loaded only when one is run.
import { type Command, Option } from "commander";
import { boardOption, keysOption, signerOption, wholeNumber } from "./device-options.js";
import { examples } from "./image-output.js";
import { addPortOptions } from "./port-options.js";
import { addEngineOptions, kekOption, romKeysOption, rootHashOption, rootOption } from "./rom-options.js";
import type * as Actions from "./secure-actions.js";
import { versionArgument } from "./sign-options.js";

const KEY_TYPES = ["rsa-2048", "rsa-3072", "rsa-4096", "ecdsa-p256", "ecdsa-p384", "ecdsa-p521"];

export function addSecureCommand(program: Command): void {
  const secure = program
    .command("secure")
    .description("the boot ROM's secure boot, encrypted XIP and fuses")
    .addHelpText("after", examples("secure keys --board evkmimxrt1060 --out rom-keys"));

  function step(name: string, action: keyof typeof Actions, description: string, example: string): Command {
    return secure
      .command(name)
      .description(description)
      .addHelpText("after", examples(`secure ${name} ${example}`))
      .action(
        async (...args) =>
          ((await import("./secure-actions.js"))[action] as (...args: unknown[]) => unknown)(...args) as Promise<void>,
      );
  }
  const onBoard = (command: Command): Command => command.addOption(boardOption().makeOptionMandatory());
  const files = (command: Command, input: string): Command => command.argument("<input>", input).argument("<output>");
  const signing = (command: Command): Command =>
    command.addOption(romKeysOption().makeOptionMandatory()).addOption(rootOption()).addOption(signerOption());

  onBoard(
    step(
      "keys",
      "keys",
      "make a certificate tree, or check one that is there, and print its root hash",
      "-b evkmimxrt1060 -o rom-keys",
    ),
  )
    .requiredOption("-o, --out <folder>", "where keys and crts go, or are")
    .addOption(new Option("-t, --type <type>", "of every key (default: rsa-2048)").choices(KEY_TYPES))
    .option("--roots <n>", "how many, from 1 to 4 (default: 4)", wholeNumber(1))
    .option("-p, --password", "ask for a password, and encrypt the private keys with it")
    .addOption(
      new Option("--public-keys <folder>", "certify the signer's keys, which are here as SRK1.pem and so on").conflicts(
        "password",
      ),
    )
    .addOption(signerOption());

  onBoard(step("kek", "kek", "make a key encryption key", "-b evkmimxrt1060 -o kek.txt"))
    .requiredOption("-o, --out <file>", "it is never overwritten")
    .option("--sb", "for SB2 files, not for encrypted XIP");

  files(
    signing(
      onBoard(
        step(
          "sign",
          "sign",
          "sign SBL, or an application, for the boot ROM",
          "-b evkmimxrt1060 --rom-keys rom-keys sbl.bin signed.bin",
        ),
      ),
    ),
    "sbl.bin; with --version a payload; or a signed image, to add to it",
  )
    .option("-v, --version <version>", "the input is an application's payload", versionArgument)
    .option("-s, --security-counter <number>", "with --version: it blocks rollback", wholeNumber(0))
    .option("--key-info <file>", "with --version: a key context for the header")
    .option("--in-place", "with --version: also sign it in NXP's layout, for NXP's SBL");

  addEngineOptions(
    onBoard(
      step(
        "key-info",
        "keyInfo",
        "make a key context for slot 1, to sign into every release",
        "-b evkmimxrt1060 --kek kek.txt -o context.bin",
      ),
    ),
    true,
  ).requiredOption("-o, --out <file>", "for sign --key-info");

  addEngineOptions(
    files(
      onBoard(
        step(
          "encrypt",
          "encrypt",
          "encrypt SBL or a signed image for BEE or OTFAD",
          "-b evkmimxrt1060 --kek kek.txt -k key.pem app.bin newapp.bin",
        ),
      ),
      "sbl.bin, or a signed image",
    ),
    true,
  )
    .addOption(keysOption("the image's signing key, to sign its key context and its ciphertext"))
    .addOption(romKeysOption("the same, for an image that the boot ROM verifies"))
    .addOption(rootOption())
    .addOption(signerOption())
    .option("-d, --decrypt", "the reverse");

  files(
    signing(
      onBoard(
        step(
          "sb",
          "sb",
          "make an SB2.1 file that programs the flash through the boot ROM",
          "-b lpc55s69 --rom-keys rom-keys --kek sbkek.txt factory.bin factory.sb",
        ),
      ),
    ),
    "binary, Intel HEX or S-record",
  )
    .addOption(kekOption().makeOptionMandatory())
    .option("--address <address>", "of a binary (default: the start of the flash)", wholeNumber(0));

  files(
    step(
      "unpack",
      "unpack",
      "check an SB2.1 file, list its commands, and write what it loads as Intel HEX",
      "--kek sbkek.txt factory.sb factory.hex",
    ),
    "the SB2.1 file",
  ).addOption(kekOption().makeOptionMandatory());

  addPortOptions(
    addEngineOptions(
      onBoard(
        step(
          "fuses",
          "fuses",
          "print the plan for the fuses, or check and burn it over ISP",
          "-b evkmimxrt1060 --rom-keys rom-keys --close --port /dev/ttyACM0",
        ),
      ),
      false,
    ),
  )
    .addOption(romKeysOption("burn the root hash of this folder; it needs no private key"))
    .addOption(rootHashOption())
    .option("--close", "from then on the ROM starts only what is signed; refused unless the SBL in the flash is")
    .option("--close-debug", "on a closed part: turn the debug port off")
    .option("--close-downloader", "on a closed part: turn the ROM's serial downloader off")
    .option("--resume", "after a run that was cut short: pass over the words of the KEK that hold something")
    .addOption(
      new Option("--status", "burn nothing, and report what the part leaves open").conflicts([
        "confirm",
        "close",
        "closeDebug",
        "closeDownloader",
        "prince",
        "pages",
      ]),
    )
    .option("--confirm", "really burn; this cannot be undone")
    .option("--prince", "lpc55s69: print the commands with which its boot ROM turns PRINCE on")
    .option("--pages <folder>", "lpc55s69: write cmpa.bin and cfpa.bin, for a blank part");
}
