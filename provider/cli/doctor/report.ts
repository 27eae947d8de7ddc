// What `doctor` has found, in the order of its checks.
import { withAdvice } from "../no-definition";

export interface Report {
  /** Adds what `describe` says of the result, or else the error. The result is missing after an error. */
  check<Result>(
    subject: string,
    examine: () => Result | Promise<Result>,
    describe?: (result: Result) => string,
  ): Promise<Result | undefined>;
  /** Adds advice, which is no check. */
  note(text: string): void;
  text(): string;
  counts: { checks: number; failed: number };
}

export function startReport(): Report {
  const counts = { checks: 0, failed: 0 };
  const lines: string[] = [];
  const add = (mark: string, text: string) => lines.push(`${mark.padEnd(4)}  ${text.replaceAll("\n", "\n      ")}\n`);
  return {
    async check(subject, examine, describe = String) {
      counts.checks++;
      try {
        const result = await examine();
        add("ok", `${subject}: ${describe(result)}`);
        return result;
      } catch (error) {
        counts.failed++;
        add("FAIL", `${subject}: ${withAdvice(error)}`);
        return undefined;
      }
    },
    note: (text) => void add("note", text),
    text: () => lines.join(""),
    counts,
  };
}
