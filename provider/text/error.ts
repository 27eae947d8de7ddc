/** A text that we read, under the name that the user knows it by. */
export interface Source {
  name: string;
  text: string;
}

/** A stretch of a source, as offsets into its text. */
export interface Span {
  source: Source;
  start: number;
  end: number;
}

/** A fault in the user's files, options or machine. Its message says it all, so it is shown without a stack. */
export class BakeError extends Error {
  override readonly name: string = "BakeError";
  /** What Pulumi knows a `RunError` by. @internal */
  readonly __pulumiRunError = true;

  constructor(
    readonly reason: string,
    readonly span?: Span,
  ) {
    super(span ? annotate(reason, span) : reason);
  }
}

/** A context or a Dockerfile is not there. A preview tolerates it, since an earlier resource may make it. */
export class MissingInput extends BakeError {
  override readonly name = "MissingInput";
}

const EXCERPT_WIDTH = 120;
const REASON_WIDTH = 1000;

/** `file:line:column: reason`, then the line with carets under the span. Warnings use it too. */
export function annotate(reason: string, span: Span): string {
  const { text, name } = span.source;
  const { line, column } = positionOf(span);
  const lineStart = span.start - column + 1;
  const newline = text.indexOf("\n", lineStart);
  const whole = text.slice(lineStart, newline < 0 ? undefined : newline).replace(/\r$/, "");

  const skipped = whole.length > EXCERPT_WIDTH ? Math.max(0, column - 1 - EXCERPT_WIDTH / 2) : 0;
  const lead = skipped ? "…" : "";
  const excerpt = lead + clip(whole.slice(skipped), EXCERPT_WIDTH).replace(/\p{Cc}/gu, " ");
  const indent = lead.length + column - 1 - skipped;
  const carets = "^".repeat(Math.max(1, Math.min(span.end - span.start, excerpt.length - indent)));
  return [
    `${name}:${line}:${column}: ${clip(reason, REASON_WIDTH)}`,
    `  ${line} | ${excerpt}`,
    `  ${" ".repeat(String(line).length)} | ${" ".repeat(indent)}${carets}`,
  ].join("\n");
}

/** Where a span starts, counted from 1. */
export function positionOf({ source: { text }, start }: Span): { line: number; column: number } {
  let line = 1;
  let lineStart = 0;
  for (let at = text.indexOf("\n"); at >= 0 && at < start; at = text.indexOf("\n", at + 1)) {
    line++;
    lineStart = at + 1;
  }
  return { line, column: start - lineStart + 1 };
}

export function clip(text: string, width = 80): string {
  return text.length > width ? `${text.slice(0, width)}…` : text;
}

/** The message of anything thrown. Node's own errors may come from another realm, where `instanceof` fails. */
export function messageOf(error: unknown): string {
  return String((error as Partial<Error> | undefined)?.message ?? error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
