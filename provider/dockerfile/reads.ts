// What one COPY, ADD or RUN takes from a context or an address.
import { posix } from "node:path";
import { clip } from "../text";
import { isAddress } from "../target";
import type { Read, SecretMount, Trace } from "./findings";
import type { Instruction } from "./instructions";
import { flagValues, mountsOf, sourcesOf } from "./parse";
import { hasWildcard } from "./ignore";
import type { VariableValue } from "./variables";

export type ReadOrigin = Pick<Read, "context">;

/** A stage at the point of one instruction. */
export interface Reader {
  trace: Trace;
  evaluate(word: string): VariableValue;
  /** Follows a `from`. Gives the context that is read, or nothing if the files come from a stage or an image. */
  placeOf(from: string | undefined, mayBeIndex: boolean): ReadOrigin | undefined;
  /** Takes steps from the trace's budget, and returns false once that is used up. */
  spend(steps: number): boolean;
}

const MAX_EXCLUDES = 100;

export function noteCopy(instruction: Instruction, reader: Reader): void {
  const flag = (name: string) => flagValues(instruction, name)[0];
  const place = reader.placeOf(flag("from"), true);
  if (!place) return;
  const options = {
    ...place,
    wildcards: true,
    parents: flag("parents")?.toLowerCase() === "true",
    excludes: excludesOf(instruction),
    modeless: /^[0-7]+$/.test(flag("chmod") ?? ""),
    where: instruction.where,
  };
  const checksum = reader.evaluate(flag("checksum") ?? "").text !== "";
  for (const word of sourcesOf(instruction)) {
    const path = reader.spend(options.excludes.join().length >> 3)
      ? pathOf(word, instruction, place, reader)
      : undefined;
    if (path === undefined) continue;
    if (isAddress(path)) reader.trace.downloads.push({ address: path, checksum, where: instruction.where });
    else {
      reader.trace.reads.push({ ...options, path });
      if (!hasWildcard(path)) requireSource(reader, { ...options, path }, instruction.keyword);
    }
  }
}

/** Records a source that must exist. One with a backslash or a drive letter is skipped: it differs on Windows. */
function requireSource(
  { trace }: Reader,
  { context, path, parents, where }: Read & { where: string },
  reader: string,
): void {
  if (!/\\|^[a-z]:/i.test(path)) trace.requiredSources.push({ context, path, asLink: parents, reader, where });
}

/** BuildKit garbles a flag that is not ASCII. Excluding nothing is safe whether or not that is ever fixed. */
function excludesOf(instruction: Instruction): string[] {
  const patterns = flagValues(instruction, "exclude");
  return patterns.length > MAX_EXCLUDES || patterns.some((pattern) => /[^ -~]/.test(pattern)) ? [] : patterns;
}

export function noteMounts(instruction: Instruction, reader: Reader): void {
  const { where } = instruction;
  for (const settings of mountsOf(instruction)) {
    const type = reader.evaluate(settings.get("type") ?? "bind").text?.toLowerCase();
    const from = settings.get("from");
    if (type === undefined) reader.trace.secrets.push({ required: false, where });
    if (type === "secret") reader.trace.secrets.push(secretOf(settings, reader, where));
    if (type === "secret" || type === "ssh" || type === "tmpfs" || (type === "cache" && !from)) continue;
    const place = reader.placeOf(from, false);
    const path = place && pathOf(settings.get("source") ?? "", instruction, place, reader);
    if (path === undefined) continue;
    reader.trace.reads.push({ ...place, path, where });
    if (type === "bind") requireSource(reader, { ...place, path, where }, "RUN --mount");
  }
}

/** Its id is `source`, else `id`, else the name of the file that it is mounted at. */
function secretOf(settings: Map<string, string | undefined>, { evaluate }: Reader, where: string): SecretMount {
  const required = settings.has("required") && /^(1|t|true)$/i.test(settings.get("required") ?? "true");
  const targets = [...settings].filter(([key]) => ["target", "dst", "destination"].includes(key));
  for (const [index, word] of [settings.get("source"), settings.get("id"), targets.at(-1)?.[1]].entries()) {
    const value = evaluate(word ?? "");
    if (value.text === undefined || value.assumes?.length || value.text.includes("\\")) break;
    if (value.text) return { id: index < 2 ? value.text : posix.basename(value.text), required, where };
  }
  return { required, where };
}

/** The expanded source. If it is not known, all of its context is read instead. */
function pathOf(
  word: string,
  { where }: Instruction,
  place: ReadOrigin,
  { trace, evaluate, spend }: Reader,
): string | undefined {
  const value = evaluate(word);
  if (!spend(1 + ((value.text?.length ?? 0) >> 5))) return undefined;
  if (value.text !== undefined) value.assumes?.forEach((name) => trace.assumes.add(name));
  else if (isAddress(word))
    trace.doubts.push(`${where}: a change at this address will not rebuild the image, because ${value.why}.`);
  else {
    trace.doubts.push(
      `${where}: ${clip(word)} is not known, because ${value.why}. A change to any file of the context will rebuild the image.`,
    );
    trace.reads.push({ ...place, path: "" });
  }
  return value.text;
}
