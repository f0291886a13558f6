// Which functions may call themselves, judged by names alone, and what each call takes of the engine's stack.
import type { AnyNode, Program } from "acorn";
import { ancestor } from "acorn-walk";
import { isFunction, keyOf, namesIn } from "./survey.js";

/** The receiver, the function, new.target, the result, the frame, the count of arguments, and the environment. */
const FRAME_SLOTS = 7;

type FunctionNode = Extract<AnyNode, { params: unknown }>;

interface Facts {
  readonly node: FunctionNode;
  /** Names that it calls, with a dot before a method's. */
  readonly calls: Set<string>;
  readonly tailCalls: Set<string>;
  /** Callbacks, which whatever it hands them to may call. */
  readonly unnamed: Facts[];
  readonly name: string | undefined;
  variables: number;
}

export interface Recursion {
  readonly node: FunctionNode;
  /** At least what a call takes. 0 if it may take nothing: the engine reuses the frame for a tail call. */
  readonly slots: number;
}

export function recursiveFunctions(tree: Program): Recursion[] {
  const all = functionsOf(tree);
  const byName = new Map<string | undefined, Facts[]>();
  for (const facts of all) byName.set(facts.name, [...(byName.get(facts.name) ?? []), facts]);
  const calleesOf = (facts: Facts): Facts[] => [
    ...facts.unnamed,
    ...[...facts.calls].flatMap((name) => byName.get(name) ?? []),
  ];
  const recursive = all.filter((start) => {
    const reached = new Set(calleesOf(start));
    for (const facts of reached) for (const callee of calleesOf(facts)) reached.add(callee);
    return reached.has(start);
  });
  return recursive.map(({ node, tailCalls, variables }) => ({
    node,
    slots: recursive.some(({ name = "" }) => tailCalls.has(name)) ? 0 : FRAME_SLOTS + node.params.length + variables,
  }));
}

function functionsOf(tree: Program): Facts[] {
  const all = new Map<AnyNode, Facts>();
  /** Of the innermost function among `ancestors`. */
  const factsOf = (ancestors: readonly AnyNode[]): Facts | undefined => {
    const index = ancestors.findLastIndex(isFunction);
    if (index < 0) return undefined;
    const node = ancestors[index] as FunctionNode;
    const name = nameOf(node, ancestors[index - 1]);
    if (!all.has(node)) {
      const facts: Facts = { node, name, calls: new Set(), tailCalls: new Set(), unnamed: [], variables: 0 };
      all.set(node, facts);
      if (!name) factsOf(ancestors.slice(0, index))?.unnamed.push(facts);
    }
    return all.get(node);
  };
  ancestor(tree, {
    VariableDeclarator({ id }, _, ancestors) {
      const facts = factsOf(ancestors);
      // Those of inner blocks come and go.
      if (facts && ancestors.at(-3) === facts.node.body) facts.variables += namesIn(id).length;
    },
    CallExpression({ callee, arguments: args }, _, ancestors) {
      const facts = factsOf(ancestors);
      const name = callee.type === "Identifier" ? callee.name : `.${keyOf(callee)}`;
      facts?.calls.add(name);
      for (const argument of args) if (argument.type === "Identifier") facts?.calls.add(argument.name);
      if (isTailCall(ancestors)) facts?.tailCalls.add(name);
    },
  });
  return [...all.values()];
}

function nameOf(node: FunctionNode, parent: AnyNode): string | undefined {
  if (parent.type === "VariableDeclarator") return namesIn(parent.id)[0];
  const key = keyOf(parent.type === "AssignmentExpression" ? parent.left : parent);
  return key ? `.${key}` : node.id?.name;
}

function isTailCall(ancestors: readonly AnyNode[]): boolean {
  for (let index = ancestors.length - 1; ; index--) {
    const [parent, node] = [ancestors[index - 1], ancestors[index]];
    if (parent.type === "ReturnStatement" || parent.type === "ArrowFunctionExpression") return true;
    const passesOn =
      (parent.type === "ConditionalExpression" && parent.test !== node) ||
      (parent.type === "LogicalExpression" && parent.right === node);
    if (!passesOn) return false;
  }
}

/** The same text and lines, with each call counted on `XSBOOT.stack` (sfw/runtime/stack-meter.ts). */
export function withStackMeter(text: string, recursions: readonly Recursion[]): string {
  const insertions = recursions
    .filter(({ node, slots }) => slots > 0 && !node.async && !node.generator)
    .flatMap(({ node: { body }, slots }): [number, string][] =>
      body.type === "BlockStatement"
        ? [
            [body.start + 1, ` XSBOOT.stack.use(${slots}); try {`],
            [body.end - 1, `} finally { XSBOOT.stack.use(-${slots}); }`],
          ]
        : [
            [body.start, `XSBOOT.stack.nest(${slots}, () => (`],
            [body.end, "))"],
          ],
    )
    .sort((a, b) => a[0] - b[0]);
  let from = 0;
  const pieces = insertions.map(([at, inserted]) => {
    const piece = text.slice(from, at) + inserted;
    from = at;
    return piece;
  });
  return pieces.join("") + text.slice(from);
}
