import { expect, it } from "vitest";
import { inlineConstants } from "../../../tools/build/analysis/constants.js";
import { parseScript } from "../../../tools/build/analysis/survey.js";

function inlined(body) {
  const code = `(()=>{${body}})()`;
  const result = inlineConstants(code, parseScript(code, "script"));
  const run = (text) => new Function(`"use strict";return ${text}`)();
  expect(run(result)).toEqual(run(code));
  return result;
}

it("folds constants into their uses, and leaves no variable for them", () => {
  const result = inlined(
    "var A=1<<4,B=A|3,C=-B,o={A,B:2,[B]:C};function f(x){return x-C+A*2}return[f(1),o,o.B,B.toString(2),C**2]",
  );
  expect(result).not.toMatch(/\b[AC]\b[^:]|=B/);
});

it.each([
  "var A=1;A++;return A",
  "var A=1;A+=2;return A",
  "var A=1;[A]=[5];return A",
  "var A=1;({A}={A:5});return A",
  "var A=1;for(A of[7]);return A",
  "var A=1;return[A,(A=>A)(2)]",
  "var A=1;try{throw 3}catch(A){return A}",
  "var A=1;return(function A(){return typeof A})()",
  "var A=1;{class A{};return typeof A}",
  "if(0)var A=1;return A",
  "var A=0,B=-A;return 1/B",
  'var A=1;return A+"2"',
])("changes no result of %s", (body) => {
  inlined(body);
});
