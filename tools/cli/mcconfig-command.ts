import { Argument, type Command } from "commander";

/** For mcconfig/make.xsboot.mk alone. `run` is the command itself. */
export function addMcconfigCommand(program: Command, run: (args: readonly string[]) => Promise<void>): void {
  program
    .command("mcconfig", { hidden: true })
    .addArgument(new Argument("<target>").choices(["all", "build", "deploy", "emulate", "clean"]))
    .action(async (target) => (await import("../mcconfig/targets.js")).make(target, process.env, run));
}
