import jsep from "jsep";
import { printable } from "../../../base/text/redact.js";

// From text to a syntax tree. jsep parses; this narrows it to one expression, and adds places and the power.

export const MAX_LENGTH = 2000;
const MAX_DEPTH = 32;

export interface Span {
  start: number;
  end: number;
}

/** jsep's nodes, as far as a formula has them. */
export type Syntax = Span &
  (
    | { type: "Literal"; value: unknown }
    | { type: "Identifier"; name: string }
    | { type: "UnaryExpression"; operator: string; argument: Syntax }
    | { type: "BinaryExpression"; operator: string; left: Syntax; right: Syntax }
    | { type: "ConditionalExpression"; test: Syntax; consequent: Syntax; alternate: Syntax }
    | { type: "CallExpression"; callee: Syntax; arguments: Syntax[]; optional?: true }
    | { type: "MemberExpression"; object: Syntax; property: Syntax; computed: boolean; optional?: true }
    | { type: "ArrayExpression"; elements: Syntax[] }
    | { type: "ThisExpression" }
  );

/** A formula that cannot be used. Its message says where. */
export class FormulaSyntaxError extends Error {
  constructor(text: string, at: number, problem: string) {
    const rest = printable(text.slice(at), 20);
    super(`${rest ? `at character ${at + 1} ("${rest}")` : "at its end"}: ${problem}`);
  }
}

/** The part of jsep's parser class that ours builds on. Its typings leave the class out. */
declare class Jsep {
  expr: string;
  index: number;
  constructor(text: string);
  throwError(message: string): never;
  gobbleSpaces(): void;
  gobbleExpression(): Syntax | false;
  gobbleExpressions(until?: number): Syntax[];
  gobbleArguments(until: number): Syntax[];
  gobbleToken(): Syntax | false;
  gobbleIdentifier(): Syntax;
}

/** A subclass, since jsep's own options are global, and would change it for the library's users too. */
class Parser extends (jsep as unknown as { Jsep: typeof Jsep }).Jsep {
  private depth = -1;

  override throwError(message: string): never {
    const problem = printable(message.replace(/^./, (first) => first.toLowerCase()));
    throw new FormulaSyntaxError(
      this.expr,
      this.index,
      problem.replace("missing unaryOp argument", "expected a value"),
    );
  }

  /** Exactly one, where jsep would pass over separators and take several. */
  override gobbleExpressions(until?: number): Syntax[] {
    const node = this.value();
    const next = this.expr[this.index];
    if (next === undefined || next.charCodeAt(0) === until) return [node];
    if (next === ",") this.throwError("unexpected comma; a decimal number has a point, as in 0.5");
    if (next === "=") this.throwError("a comparison is written ==");
    if (/^(and|or)\b/i.test(this.expr.slice(this.index))) this.throwError("write && for and, and || for or");
    this.throwError(/[\w.(]/.test(next) ? "expected an operator, such as *" : `unexpected "${next}"`);
  }

  /** With commas, which jsep would let spaces replace. */
  override gobbleArguments(until: number): Syntax[] {
    const closing = String.fromCharCode(until);
    const list = [this.value()];
    for (; this.expr[this.index] === ","; list.push(this.value())) this.index++;
    if (this.expr[this.index] !== closing) this.throwError(`expected a comma or "${closing}"`);
    this.index++;
    return list;
  }

  /** The power belongs to its token, so that it binds tighter than a minus before it, and from the right. */
  override gobbleToken(): Syntax | false {
    this.gobbleSpaces();
    this.depth++;
    if (this.depth > MAX_DEPTH) this.throwError(`more than ${MAX_DEPTH} levels are nested`);
    const start = this.index;
    let node = super.gobbleToken();
    if (node) {
      this.gobbleSpaces();
      Object.assign(node, { start, end: this.index });
      const power = ["^", "**"].find((operator) => this.expr.startsWith(operator, this.index));
      if (power) {
        this.index += power.length;
        const right = this.gobbleToken() || this.throwError(`expected a value after ${power}`);
        node = { type: "BinaryExpression", operator: "^", left: node, right, start, end: this.index };
      }
    }
    this.depth--;
    return node;
  }

  override gobbleIdentifier(): Syntax {
    const start = this.index;
    return Object.assign(super.gobbleIdentifier(), { start, end: this.index });
  }

  private value(): Syntax {
    return this.gobbleExpression() || this.throwError("expected a value");
  }
}

/** Operators and chains such as `a.b.c` have no place of their own, so they get that of their parts. */
export function spanOf(node: Syntax): Span {
  if (node.start !== undefined) return node;
  if (node.type === "BinaryExpression") return { start: spanOf(node.left).start, end: spanOf(node.right).end };
  if (node.type === "ConditionalExpression") return { start: spanOf(node.test).start, end: spanOf(node.alternate).end };
  if (node.type === "CallExpression") return spanOf(node.callee);
  return node.type === "MemberExpression" ? spanOf(node.object) : { start: 0, end: 0 };
}

export function parseFormula(text: string): Syntax {
  // Pasted from a paper or a spreadsheet, these look like operators, and jsep would read them as parts of a name.
  const lookalike = /[−–—×·÷≤≥\u00a0]/.exec(text);
  if (lookalike)
    throw new FormulaSyntaxError(text, lookalike.index, "only the plain characters + - * / < > = and spaces work");
  return new Parser(text).gobbleExpressions()[0] as Syntax;
}
