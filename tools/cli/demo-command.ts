import { Argument, type Command } from "commander";
import type { Board } from "../../boards/board.js";
import { boardNamed } from "../../boards/index.js";
import type { CloudVendor } from "../../common/cloud-access.js";
import type { DriveKind } from "../../hal/drive.js";
import { tellDiskStory } from "../demo/disk-story.js";
import type { Audience } from "../demo/story.js";
import { printEvent, printLine } from "../sim/report.js";
import { boardOption, checkDrive, checkEthernet } from "./device-options.js";
import { examples } from "./image-output.js";

/** SBL's lines that are the same at every boot, and would bury the story. */
const ROUTINE_LINE = /^(Bootloader chainload|Reset_Handler|Jumping to)/;

const READER: Audience = {
  chapter: (title) => printLine(`\n== ${title}`, "bold"),
  event(event) {
    if (event.event !== "console" || !ROUTINE_LINE.test(event.text)) printEvent(event);
  },
};

const PROGRAM: Audience = {
  chapter: (title) => printLine(JSON.stringify({ event: "chapter", title })),
  event: (event) => printEvent(event, true),
};

export function addDemoCommand(program: Command): void {
  program
    .command("demo")
    .description("watch a simulated board update, lose power and revert; it makes its own key and images")
    .addArgument(
      new Argument("[story]", "where updates come from")
        .choices(["udisk", "sd", "isp", "aws", "aliyun", "secure"])
        .default("udisk"),
    )
    .addOption(boardOption().default(boardNamed("evkmimxrt1060"), "evkmimxrt1060"))
    .option("--json", "print one event a line")
    .addHelpText("after", examples("demo sd --board lpc55s69"))
    .action(
      async (story: DriveKind | CloudVendor | "isp" | "secure", { board, json }: { board: Board; json?: boolean }) => {
        const audience = json ? PROGRAM : READER;
        if (story === "isp") await (await import("../demo/isp-story.js")).tellIspStory(board, audience);
        else if (story === "secure") await (await import("../demo/secure-story.js")).tellSecureStory(board, audience);
        else if (story === "aws" || story === "aliyun") {
          checkEthernet(board);
          await (await import("../demo/cloud-story.js")).tellCloudStory(board, story, audience);
        } else {
          checkDrive(board, story);
          await tellDiskStory(board, story, audience);
        }
        if (!json) printLine("\nEvery step went as described. It all ran on mocked peripherals.", "bold");
      },
    );
}
