import fc from "fast-check";
import { expect, it } from "vitest";
import { Report, tableOf } from "../../../tools/checkup/report.js";

function reportOf(...lines) {
  const report = new Report();
  for (const line of lines) report.take(line);
  return report;
}
const results = (report) => report.rows.map(({ result }) => result);
const BEGIN = "checkup: begin board a,b,c";

it("waits for the beginning, and passes what is absent", () => {
  const run = ["checkup: trying a", "checkup: a pass 1", "checkup: b absent 2", "checkup: c pass 3", "checkup: end"];
  expect(reportOf(...run).hasPassed).toBe(false);
  const report = reportOf(...run, `\xff\0${BEGIN}`, ...run);
  expect([report.isComplete, report.hasPassed, results(report)]).toEqual([true, true, ["pass", "absent", "pass"]]);
});

it("blames the part under way when the board starts over, and keeps what it printed", () => {
  const report = reportOf(BEGIN, "checkup: a pass 1", "checkup: trying b", "Fatal: out of memory", BEGIN);
  expect([report.isComplete, report.hasPassed, results(report)]).toEqual([true, false, ["pass", "fail", "untried"]]);
  expect(report.rows[1].detail).toMatch(/started over.*; Fatal: out of memory$/);
});

it("does not pass a run whose lines were lost", () => {
  expect(reportOf(BEGIN, "checkup: a pass 1", "checkup: end").hasPassed).toBe(false);
});

it("makes a table of three columns of whatever the line brings", () => {
  const start = fc.constantFrom("", "checkup: ", "checkup: trying a", "checkup: a fail ", "checkup: b pass |");
  const line = fc.tuple(start, fc.string({ unit: "binary", maxLength: 600 })).map((parts) => parts.join(""));
  const property = fc.property(fc.array(line), (lines) => {
    for (const row of tableOf(reportOf(BEGIN, ...lines).rows)) {
      expect(row).toMatch(/^\P{Cc}*$/u);
      expect(row.split(/(?<!\\)\|/)).toHaveLength(5);
    }
  });
  fc.assert(property, { seed: 15, numRuns: 200 });
});
