// Compose's `$NAME` and `${NAME:-default}`. An unknown value stays in the result as `UNKNOWN`, amid the known text.
import type { Environment } from "../../../text";
import { UNKNOWN } from "../../../target";

const MAX_INTERPOLATION_DEPTH = 100;

export interface Interpolation {
  variables: Environment;
  /** Told of a variable that has neither a value nor a default. */
  unset(name: string): void;
  /** Told how many characters a value is about to add. */
  grow(characters: number): void;
  /** `expression` is where the fault starts in the text. The reason never holds a variable's value. */
  fail(reason: string, expression: string): never;
}

const REFERENCE = /\$(?:(\$)|(\w+)|\{(?:([A-Za-z_]\w*)(\}|:?[-+?]))?)/g;

export function interpolate(text: string, context: Interpolation, depth = 0): string {
  let result = "";
  let done = 0;
  for (;;) {
    // Set anew each time, since nested calls share the pattern.
    REFERENCE.lastIndex = done;
    const match = REFERENCE.exec(text);
    if (!match) return result + text.slice(done);
    const [head, dollar, bare, braced, operator] = match;
    result += text.slice(done, match.index);
    done = match.index + head.length;

    if (dollar) result += "$";
    else if (bare) result += /^\d/.test(bare) ? head : valueOf(bare, context);
    else if (operator === "}") result += valueOf(braced!, context);
    else {
      const close = operator ? closingBrace(text, done) : -1;
      if (close < 0) context.fail(`"\${" must be followed by a name and "}"; write "$$" for a plain "$"`, head);
      if (depth >= MAX_INTERPOLATION_DEPTH) {
        context.fail(`variables are nested deeper than the limit of ${MAX_INTERPOLATION_DEPTH} levels`, head);
      }
      result += choose(braced!, operator!, text.slice(done, close), context, depth);
      done = close + 1;
    }
  }
}

/** Whether any part of the text is not known yet. */
export function hasHole(text: string): boolean {
  return text.includes(UNKNOWN);
}

function valueOf(name: string, context: Interpolation): string {
  const value = context.variables(name);
  if (value === undefined) context.unset(name);
  context.grow(value?.length ?? 0);
  return value ?? "";
}

function choose(name: string, operator: string, word: string, context: Interpolation, depth: number): string {
  const value = context.variables(name);
  if (value !== undefined && hasHole(value)) return UNKNOWN;
  const present = operator.startsWith(":") ? Boolean(value) : value !== undefined;
  if (operator.endsWith("+")) return present ? interpolate(word, context, depth + 1) : "";
  if (present) return valueOf(name, context);
  if (operator.endsWith("-")) return interpolate(word, context, depth + 1);
  // Compose interpolates the message too, which could print a secret.
  return context.fail(`the required variable ${name} has no value${word && `: ${word}`}`, `\${${name}${operator}`);
}

/**
 * Compose counts every brace but the one right after a `{`, and does not look past the line.
 * If they never balance, the line's last `}` closes the expression.
 */
function closingBrace(text: string, from: number): number {
  let open = 1;
  let last = -1;
  let counted = true;
  for (let at = from; at < text.length && text[at] !== "\n"; at++) {
    if (text[at] === "}") {
      last = at;
      if (counted && --open === 0) break;
    }
    const opens: boolean = counted && text[at] === "{";
    if (opens) open++;
    counted = !opens;
  }
  return last;
}
