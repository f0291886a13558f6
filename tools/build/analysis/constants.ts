// Puts a bundle's numeric constants in the place of their names. The bundler does that only for the simplest. On a
// board each other one is a variable, which every function that uses it captures and fetches at each call.
import type { Expression, Node, PrivateIdentifier, Program, VariableDeclarator } from "acorn";
import { ancestor, full } from "acorn-walk";

const OPERATORS: Readonly<Record<string, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "|": (a, b) => a | b,
  "&": (a, b) => a & b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
};
/** What is left of the declarations. A `var` may be declared again and again. */
const SPARE = "XSBOOT_SPARE";

/** `program` is `code`, parsed. Only a `var` counts, and only if nothing else in the bundle binds or assigns its name. */
export function inlineConstants(code: string, program: Program): string {
  const bindings = new Map<string, number>();
  const bind = (name: string): void => void bindings.set(name, (bindings.get(name) ?? 0) + 1);
  const declarators: VariableDeclarator[] = [];
  ancestor(program, {
    Pattern: (node) => void (node.type === "Identifier" && bind(node.name)),
    UpdateExpression: ({ argument }) => void (argument.type === "Identifier" && bind(argument.name)),
    VariableDeclaration(node, _, parents) {
      // In a loop or a branch, its value might not be set.
      const isUnconditional = parents.at(-2)?.type === "BlockStatement" && /Function/.test(parents.at(-3)?.type ?? "");
      if (node.kind === "var" && isUnconditional) declarators.push(...node.declarations);
    },
    ForInStatement: ({ left }) => void (left.type === "Identifier" && bind(left.name)),
    ForOfStatement: ({ left }) => void (left.type === "Identifier" && bind(left.name)),
  });

  const values = new Map<string, number>();
  function evaluate(node: Expression | PrivateIdentifier): number {
    if (node.type === "Literal") return typeof node.value === "number" ? node.value : Number.NaN;
    if (node.type === "Identifier") return values.get(node.name) ?? Number.NaN;
    if (node.type === "UnaryExpression") return node.operator === "-" ? -evaluate(node.argument) : Number.NaN;
    if (node.type !== "BinaryExpression") return Number.NaN;
    const [left, right] = [evaluate(node.left), evaluate(node.right)];
    return Number.isNaN(left + right) ? Number.NaN : (OPERATORS[node.operator]?.(left, right) ?? Number.NaN);
  }
  const edits: [node: Node, text: string][] = [];
  for (const declarator of declarators.sort((a, b) => a.start - b.start)) {
    const { id, init } = declarator;
    const value = init && id.type === "Identifier" && bindings.get(id.name) === 1 ? evaluate(init) : Number.NaN;
    if (id.type !== "Identifier" || !Number.isFinite(value) || Object.is(value, -0)) continue;
    values.set(id.name, value);
    edits.push([declarator, SPARE]);
  }
  full(program, (node) => {
    const shorthand = node.type === "Property" && node.shorthand ? node.value : undefined;
    const value = evaluate((shorthand ?? node) as Expression);
    if (node.type === "Literal" || !Number.isFinite(value) || Object.is(value, -0)) return;
    edits.push([node, `${shorthand ? `${code.slice(node.start, node.end)}:` : ""}(${value})`]);
  });

  // Of edits that lie in each other the outermost counts, which for the same place is the last.
  let result = "";
  let copied = 0;
  for (const [node, text] of edits.reverse().sort(([a], [b]) => a.start - b.start || b.end - a.end)) {
    if (node.start < copied) continue;
    result += code.slice(copied, node.start) + text;
    copied = node.end;
  }
  return result + code.slice(copied);
}
