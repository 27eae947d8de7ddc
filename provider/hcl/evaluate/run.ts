import type { Span } from "../../text";
import { spend } from "../limits";
import { convertValue } from "../values/convert";
import { Refusal } from "../values/refusal";
import { ANY, type Type } from "../values/type";
import { isWhollyKnown, unknown, type Value } from "../values/value";

export interface Fault {
  /** A function if it is costly to word, as a suggestion is. Most faults are never shown. */
  reason: string | (() => string);
  span: Span;
}

/**
 * The state of one evaluation. As in HCL, a fault does not end it: an unknown takes the value's place and the work goes
 * on, because the type of a faulty branch still decides the type of a conditional.
 */
export class Evaluation {
  readonly faults: Fault[] = [];
  /** How many operations met an unknown. Any of them may fail once it is known, which `try` and `can` would show. */
  doubts = 0;
  /** While a condition is tried on stand-ins for the variables of its loop. */
  probing = false;

  fail(reason: Fault["reason"], span: Span, type = ANY): Value {
    spend(20);
    this.faults.push({ reason, span });
    return unknown(type);
  }

  /** The result of an operation that needs a value which is not known yet. */
  undecided(type = ANY): Value {
    this.doubts++;
    return unknown(type);
  }

  /** Evaluates on the side: the caller decides whether the faults and doubts count. */
  aside(evaluate: () => Value): EvaluationResult {
    const mark = this.faults.length;
    const { doubts } = this;
    const value = evaluate();
    const outcome = { value, fault: this.faults[mark], doubtful: this.doubts > doubts };
    this.faults.length = mark;
    this.doubts = doubts;
    return outcome;
  }

  adopt({ value, fault, doubtful }: EvaluationResult): Value {
    if (fault) this.faults.push(fault);
    if (doubtful) this.doubts++;
    return value;
  }

  /** Turns a refusal into a fault. */
  attempt(what: string, span: Span, action: () => Value): Value | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      spend(100);
      this.fail(`${what}: ${error.reason}`, span);
      return undefined;
    }
  }

  /** The value in that type, or nothing after a fault. */
  convert(value: Value, type: Type, what: string, span: Span, nullable = false): Value | undefined {
    if (type.kind === value.kind && "value" in value) return value;
    if (value.kind === "null" && !nullable) return void this.fail(`${what}: it must not be null`, span);
    if (type.kind === "any") return value;
    if (!isWhollyKnown(value)) this.doubts++;
    return this.attempt(what, span, () => convertValue(value, type));
  }
}

export interface EvaluationResult {
  value: Value;
  fault?: Fault;
  doubtful: boolean;
}

export const reasonOf = ({ reason }: Fault): string => (typeof reason === "string" ? reason : reason());
