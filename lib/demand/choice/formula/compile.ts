import { shockDraws } from "../../../base/random.js";
import { suggest } from "../../../base/text/nearest.js";
import { printable, quotedName } from "../../../base/text/redact.js";
import { featureNames, findFeature, rivalPrices } from "../features.js";
import type { Offer } from "../offer.js";
import { FormulaSyntaxError, parseFormula, type Syntax, spanOf } from "./syntax.js";
import type { ProductFields, Term, Value } from "./terms.js";
import { asTruth, FUNCTIONS, featureValue, memoized, numberIn, OPERATORS, Scope, sumsByKey, textOf } from "./terms.js";

// From a syntax tree to terms. Only the names that are listed here mean anything, and no text is ever run as code.

/** The fewest and the most arguments. */
const ARITIES = new Map<string, [number, number]>([
  ...[...FUNCTIONS.keys(), "mean", "rival_price", "shock"].map((name): [string, [number, number]] => [name, [1, 1]]),
  ["sum", [1, 2]],
  ["min", [2, Number.POSITIVE_INFINITY]],
  ["max", [2, Number.POSITIVE_INFINITY]],
]);
const VARIABLES = ["pi", "period", ...featureNames];

/** A parameter may have none of these names. */
export const RESERVED_NAMES = new Set([...ARITIES.keys(), ...VARIABLES, "offer", "true", "false", "null", "this"]);

const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
/** Only brackets give an operator a place of its own. */
const isBareComparison = (node: Syntax): boolean =>
  node.type === "BinaryExpression" && COMPARISONS.includes(node.operator) && node.start === undefined;

/** Functions from other languages. */
const SPELLINGS = new Map(
  Object.entries({ ln: '; did you mean "log"?', pow: "; write a ^ b", if: "; write a ? b : c" }),
);

type Node<Type extends Syntax["type"]> = Extract<Syntax, { type: Type }>;
type Meaning = Omit<Term, "span">;

const inputsAre =
  (...terms: Term[]) =>
  (position: number): [Term, number][] =>
    terms.map((term) => [term, position]);

/** A formula, ready to evaluate. Making one throws a `FormulaSyntaxError`. */
export class Formula {
  readonly scope: Scope;
  readonly root: Term;
  /** The variables, parameters and functions that it uses. */
  readonly names = new Set<string>();
  /** The fields of an offer that it reads, each with the texts that it is compared with. */
  readonly fields = new Map<string, string[]>();

  constructor(
    readonly text: string,
    private readonly parameters: ReadonlyMap<string, number>,
    products: ProductFields,
  ) {
    this.scope = new Scope(products);
    this.root = this.compile(parseFormula(text));
  }

  private refuse(node: Syntax, problem: string): never {
    throw new FormulaSyntaxError(this.text, spanOf(node).start, problem);
  }

  private compile(node: Syntax): Term {
    return { ...this.meaningOf(node), span: spanOf(node) };
  }

  private meaningOf(node: Syntax): Meaning {
    switch (node.type) {
      case "Literal":
        return this.literal(node);
      case "Identifier":
        return { value: this.variable(node) };
      case "UnaryExpression":
        return this.unary(node);
      case "BinaryExpression":
        return this.binary(node);
      case "ConditionalExpression":
        return this.choice(this.compile(node.test), [node.alternate, node.consequent], asTruth);
      case "CallExpression":
        return this.call(node);
      case "MemberExpression":
        return this.member(node);
      case "ArrayExpression":
        return this.refuse(node, "a list needs an index, as in [4, 6][period % 2]");
      default:
        return this.refuse(node, "this is not part of a formula");
    }
  }

  private literal(node: Node<"Literal">): Meaning {
    if (typeof node.value !== "number" && typeof node.value !== "boolean")
      this.refuse(node, 'expected a number; text can only be compared with a field, as in offer.brand == "acme"');
    const constant = Number(node.value);
    return { value: () => constant };
  }

  private variable(node: Node<"Identifier">): Value {
    const { scope } = this;
    const { name } = node;
    this.names.add(name);
    const constant = name === "pi" ? Math.PI : this.parameters.get(name);
    if (constant !== undefined) return () => constant;
    if (name === "period") return () => scope.period;
    if (name === "price") return (position) => (scope.offers[position] as Offer).price;
    const feature = findFeature(name);
    if (feature) return featureValue(scope, feature);
    if (ARITIES.has(name)) this.refuse(node, `${name} is a function, and needs an argument in brackets`);
    const advice = name.length > 1 && suggest(name, [...this.parameters.keys(), ...VARIABLES, ...ARITIES.keys()]);
    return this.refuse(
      node,
      `unknown name ${quotedName(name)}${advice || "; give it in parameters, write offer.NAME for a field, or put text in quotes"}`,
    );
  }

  private unary(node: Node<"UnaryExpression">): Meaning {
    const argument = this.compile(node.argument);
    const { value } = argument;
    const inputs = inputsAre(argument);
    if (node.operator === "-") return { value: (i) => -value(i), inputs };
    if (node.operator === "!") return { value: (i) => 1 - asTruth(value(i)), inputs };
    return node.operator === "+" ? argument : this.refuse(node, `there is no operator ${node.operator}`);
  }

  private binary(node: Node<"BinaryExpression">): Meaning {
    const { operator } = node;
    if (COMPARISONS.includes(operator) && [node.left, node.right].some(isBareComparison))
      this.refuse(node, "comparisons cannot be chained; join them with &&, as in 10 < price && price < 30");
    const comparison = this.textComparison(node);
    if (comparison) return comparison;
    const left = this.compile(node.left);
    const right = this.compile(node.right);
    const combine = OPERATORS.get(operator);
    if (combine) return { value: combine(left.value, right.value), inputs: inputsAre(left, right) };
    if (operator !== "&&" && operator !== "||")
      throw new FormulaSyntaxError(this.text, left.span.end, `there is no operator ${operator}`);
    const needsRight = (i: number): boolean => asTruth(left.value(i)) === Number(operator === "&&");
    return {
      value(i) {
        const first = asTruth(left.value(i));
        return first === Number(operator === "&&") ? asTruth(right.value(i)) : first;
      },
      inputs: (i) => (needsRight(i) ? inputsAre(right) : inputsAre(left))(i),
    };
  }

  private textComparison({ operator, left, right }: Node<"BinaryExpression">): Meaning | undefined {
    const [field, label] = left.type === "Literal" ? [right, left] : [left, right];
    if (!["==", "!="].includes(operator) || label.type !== "Literal" || typeof label.value !== "string")
      return undefined;
    const name = this.fieldName(field);
    if (name === undefined) return undefined;
    const text = label.value;
    this.fields.get(name)?.push(text);
    return {
      value: (i) => {
        const actual = textOf(this.scope.fieldAt(i, name));
        return actual === undefined ? Number.NaN : Number((actual === text) === (operator === "=="));
      },
      problem: () => `it has no field ${quotedName(name)}`,
    };
  }

  /** Only the option that is picked is evaluated. */
  private choice(index: Term, nodes: Syntax[], pick: (value: number) => number): Meaning {
    const options = nodes.map((node) => this.compile(node));
    return {
      value: (i) => options[pick(index.value(i))]?.value(i) ?? Number.NaN,
      inputs: (i) => inputsAre(options[pick(index.value(i))] ?? index)(i),
      problem: (i) => `its index is ${index.value(i)}, and must be a whole number from 0 to ${options.length - 1}`,
    };
  }

  /** The name in `offer.name`, if the node is that. */
  private fieldName(node: Syntax): string | undefined {
    if (node.type !== "MemberExpression" || node.computed || node.optional) return undefined;
    const { object, property } = node;
    if (object.type !== "Identifier" || object.name !== "offer" || property.type !== "Identifier") return undefined;
    const { name } = property;
    if (name in Object.prototype || name === "prototype") this.refuse(property, `${name} is no field of an offer`);
    this.fields.set(name, this.fields.get(name) ?? []);
    return name;
  }

  private member(node: Node<"MemberExpression">): Meaning {
    if (node.computed && !node.optional && node.object.type === "ArrayExpression")
      return this.choice(this.compile(node.property), node.object.elements, (index) => index);
    const name =
      this.fieldName(node) ??
      this.refuse(node, "expected a field such as offer.stars, or a list with an index such as [4, 6][0]");
    const fieldAt = (i: number): unknown => this.scope.fieldAt(i, name);
    return {
      value: (i) => numberIn(fieldAt(i)),
      problem: (i) =>
        fieldAt(i) === undefined
          ? this.describeMissing(i, name)
          : `its field ${quotedName(name)} is ${printable(JSON.stringify(fieldAt(i)), 40)}, which is no number`,
    };
  }

  private describeMissing(position: number, name: string): string {
    const { offers, products } = this.scope;
    const offer = offers[position] as Offer;
    const lack = `it has no field ${quotedName(name)}`;
    const known = Object.entries(products.product_fields).filter(([, fields]) => Object.hasOwn(fields, name));
    if (known.length === 0) return lack + suggest(name, Object.keys(offer));
    const labels = known.map(([label]) => label);
    const label = textOf(this.scope.fieldAt(position, products.product_key));
    const advice = (label && suggest(label, labels)) || `, such as ${quotedName(labels[0] as string)}`;
    return `${lack}, so its ${quotedName(products.product_key)} must name one of the products in product_fields${advice}`;
  }

  private call(node: Node<"CallExpression">): Meaning {
    const { callee } = node;
    if (callee.type !== "Identifier" || node.optional)
      this.refuse(node, "expected the name of a function, or a * before the bracket");
    const { name } = callee;
    const advice = SPELLINGS.get(name) ?? suggest(name, [...ARITIES.keys()]);
    const [fewest, most] = ARITIES.get(name) ?? this.refuse(callee, `unknown function ${quotedName(name)}${advice}`);
    const { length } = node.arguments;
    if (length < fewest || length > most)
      this.refuse(
        callee,
        `${name} takes ${fewest === most ? "one argument" : most === 2 ? "one or two arguments" : "two or more arguments"}`,
      );
    this.names.add(name);
    if (name === "sum" || name === "mean") return this.aggregate(name, node.arguments);
    const terms = node.arguments.map((argument) => this.compile(argument));
    const { value } = terms[0] as Term;
    const inputs = inputsAre(...terms);
    const plain = FUNCTIONS.get(name);
    if (plain) return { value: (i) => plain(value(i)), inputs };
    if (name === "shock")
      return {
        value: this.shock(value),
        inputs,
        problem: (i) => `its argument is ${value(i)}, and must be a whole number`,
      };
    if (name === "rival_price") {
      const lowest = memoized(this.scope, rivalPrices);
      return { value: (i) => (Number.isFinite(lowest(i)) ? lowest(i) : value(i)), inputs };
    }
    const extreme = name === "min" ? Math.min : Math.max;
    return {
      value: terms.map((term) => term.value).reduce((left, right) => (i) => extreme(left(i), right(i))),
      inputs,
    };
  }

  private shock(number: Value): Value {
    const { scope } = this;
    let last = { seed: Number.NaN, number: 0, draw: 0 };
    return (i) => {
      const n = number(i);
      const seed = scope.seed;
      if (!Number.isSafeInteger(n)) return Number.NaN;
      if (seed === undefined) return 0;
      if (last.seed !== seed || last.number !== n) last = { seed, number: n, draw: shockDraws(seed)(n) };
      return last.draw;
    };
  }

  private aggregate(name: "sum" | "mean", [summand, key]: Syntax[]): Meaning {
    const { scope } = this;
    const term = this.compile(summand as Syntax);
    const keyTerm = key && this.compile(key);
    const field = key && this.fieldName(key);
    const textKey = (i: number): unknown => textOf(scope.fieldAt(i, field as string));
    const keyOf = field === undefined ? (keyTerm?.value ?? (() => 0)) : textKey;
    const sums = memoized(scope, ({ length }) => sumsByKey(length, term.value, keyOf));
    return {
      value: name === "sum" ? sums : (i) => sums(i) / scope.offers.length,
      inputs: (i) => {
        const own = keyOf(i);
        if (keyTerm && (own === undefined || Number.isNaN(own))) return [[keyTerm, i]];
        return [...scope.offers.keys()].flatMap((other): [Term, number][] =>
          keyOf(other) === own ? [[term, other]] : [],
        );
      },
    };
  }
}
