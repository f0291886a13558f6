// Finds what a bundle needs of the engine, and all that it uses which the board does not have.
import type { AnyNode, Node } from "acorn";
import {
  ALL_FEATURES,
  absentGlobals,
  absentMath,
  absentMethods,
  type Edition,
  type Feature,
  type Language,
  tracesOf,
} from "../../../engine/build/built-ins.js";
import { GLOBALS, LATER_METHODS, staticMembersOf } from "../../../engine/build/members.js";
import { refusalOf } from "../bundle.js";
import { HOST_GLOBALS, HOST_METHODS } from "./host-parts.js";
import type { Locator } from "./lines.js";
import type { Survey } from "./survey.js";

const BYTECODE_ONLY = " for bytecode-only images";
const SYNTAX_OF_FEATURE: Partial<Record<Feature, string>> = { promise: "async", regexp: "regexp", bigint: "bigint" };

interface Problem {
  readonly what: string;
  readonly node: Node;
  /** It might never run, and fails in the simulator if it does. So a package, which the user cannot edit, may have it. */
  readonly isDoubtful?: boolean;
}

export function featuresUsed({ globals, members, syntax }: Survey): Feature[] {
  return ALL_FEATURES.filter((feature) => {
    const traces = tracesOf(feature);
    return (
      syntax.some(({ name }) => name === SYNTAX_OF_FEATURE[feature]) ||
      globals.some(({ name }) => traces.globals?.includes(name === "queueMicrotask" ? "Promise" : name)) ||
      members.some(({ name }) => traces.methods?.includes(name))
    );
  });
}

/** Throws a Refusal that has a line for each use. With `isHosted`, sfw/runtime adds to the language. */
export function checkLanguage(found: Survey, language: Language, locate: Locator, isHosted: boolean): void {
  const problems = [...globalProblems(found, language, isHosted), ...memberProblems(found, language)];
  problems.push(...syntaxProblems(found, language, isHosted));
  const lines = problems
    .sort((a, b) => a.node.start - b.node.start)
    .flatMap(({ what, node, isDoubtful }) => {
      const place = node.loc ? locate(node.loc.start) : undefined;
      if (isDoubtful && place?.file.includes("node_modules/")) return [];
      return `${place ? `${place.file}:${place.line}: ` : ""}the board's engine has no ${what}`;
    });
  if (lines.length > 0) throw refusalOf(lines, "; docs/engine.md lists what it has");
}

function globalProblems({ globals, optional }: Survey, language: Language, isHosted: boolean): Problem[] {
  const missing = absentGlobals(language);
  const added = isHosted ? ["XSBOOT", ...HOST_GLOBALS, ...(tracesOf("promise").globals ?? [])] : [];
  return globals.flatMap(({ name, node }) => {
    if (optional.has(name) || added.includes(name) || (GLOBALS.includes(name) && !missing.includes(name))) return [];
    return { what: name + (GLOBALS.includes(name) ? suffixFor(language.edition) : ""), node };
  });
}

function memberProblems({ members, globals, defined }: Survey, language: Language): Problem[] {
  const globalNames = new Set(globals.map(({ name }) => name));
  // What is also read without a call may be a test for it, as in `if (Error.captureStackTrace)`.
  const read = new Set(members.flatMap(({ name, isCall }) => (isCall ? [] : name)));
  const missing = absentMethods(language).filter((name) => name !== "toLocaleString");
  return members.flatMap(({ name, node, owner = "", isCall }): Problem[] => {
    if (owner === "Math" && absentMath(language.edition).includes(name)) {
      return [{ what: `Math.${name}${BYTECODE_ONLY}`, node }];
    }
    if (!isCall || read.has(name) || HOST_METHODS.includes(name)) return [];
    if (globalNames.has(owner) && GLOBALS.includes(owner) && !owner.startsWith("global")) {
      return staticMembersOf(owner).includes(name) ? [] : [{ what: `${owner}.${name}`, node, isDoubtful: true }];
    }
    if (defined.has(name) || !(missing.includes(name) || LATER_METHODS.includes(name))) return [];
    return [{ what: `method ${name}${missing.includes(name) ? BYTECODE_ONLY : ""}`, node, isDoubtful: true }];
  });
}

function syntaxProblems({ syntax }: Survey, { edition, features }: Language, isHosted: boolean): Problem[] {
  return syntax.flatMap(({ name, node }): Problem[] => {
    const refuse = (what: string): Problem[] => [{ what, node }];
    const use = node as AnyNode;
    if (use.type === "ImportDeclaration") return refuse(`module "${use.source.value}"`);
    if (name === "import") return refuse("import() of what the build cannot find");
    if (name === "import.meta") return refuse(name);
    if (name === "async" && !isHosted && !features.includes("promise")) return refuse("async functions");
    if (name === "bigint" && !features.includes(name)) return refuse(`BigInt${suffixFor(edition)}`);
    if (use.type !== "Literal" || !use.regex) return [];
    if (!features.includes("regexp")) return refuse(`regular expressions${suffixFor(edition)}`);
    const hasProperty = use.regex.flags.includes("u") && /\\p\{/i.test(use.regex.pattern.replaceAll("\\\\", ""));
    return hasProperty ? refuse("\\p{...} in regular expressions") : [];
  });
}

function suffixFor(edition: Edition): string {
  return edition === "sbl" ? BYTECODE_ONLY : "";
}
