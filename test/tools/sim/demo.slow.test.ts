import { expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { tellDiskStory } from "../../../tools/demo/disk-story.js";
import { tellIspStory } from "../../../tools/demo/isp-story.js";
import { xsboot } from "../../support/cli.js";

const STORIES = BOARDS.flatMap((board) => board.drives.map((kind) => ({ name: board.name, board, kind })));

it("has nine boards with a USB port and eight with a card slot", () => {
  expect(["udisk", "sd"].map((wanted) => STORIES.filter(({ kind }) => kind === wanted).length)).toEqual([9, 8]);
});

// A story checks its own events, and throws at the first that is wrong.
it.each(STORIES)("demo $kind on $name", async ({ board, kind }) => {
  const events = [];
  await tellDiskStory(board, kind, { chapter() {}, event: (event) => events.push(event) });
  expect(events).toContainEqual({ event: "console", text: "Hello new world1." });
});

it.each(BOARDS)("demo isp on $name", async (board) => {
  const events = [];
  await tellIspStory(board, { chapter() {}, event: (event) => events.push(event) });
  expect(events).toContainEqual({ event: "console", text: "host> get-property 1: 0x4b030000" });
});

it("is what `npm start` shows, plain when piped", () => {
  const { status, stdout } = xsboot(["demo"]);
  expect([status, stdout.includes("\x1b")]).toEqual([0, false]);
  expect(stdout).toContain("(the watchdog resets the board)");
});
