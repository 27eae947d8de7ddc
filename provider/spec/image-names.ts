// The names that an image is pushed under, which may hold `{fingerprint}`.
import { parseReference } from "../registry";
import { FIELDS, UNKNOWN, type Destination, type Draft, type Settings } from "../target";
import { BakeError } from "../text";
import { stringsIn } from "./given";

export const FINGERPRINT = "{fingerprint}";
export const FINGERPRINT_DIGITS = 16;

export function awaitsFingerprint(name: string): boolean {
  return name.includes(FINGERPRINT);
}

/** Whether a tag of the target, or the name of an output, has `{fingerprint}`. */
export function namesFingerprint({ tags, output }: Draft): boolean {
  return stringsIn([tags, output]).some(awaitsFingerprint);
}

/** The same target with each tag, and the name of each output, changed. */
export function mapNames<Kind extends Draft>(target: Kind, change: (name: string) => string): Kind {
  const { tags, output } = target;
  const renamed = (entry: Settings): Settings => (entry.name ? { ...entry, name: change(entry.name) } : entry);
  return {
    ...target,
    ...(Array.isArray(tags) && { tags: tags.map(change) }),
    ...(Array.isArray(output) && { output: output.map(renamed) }),
  };
}

/** `${fingerprint}` is a variable of some other language, and an inline Dockerfile may hold any text. */
export function refuseStrayFingerprint(target: Draft): void {
  const rest = { ...mapNames(target, () => ""), description: undefined, "dockerfile-inline": undefined };
  const holds = (text: string): boolean => awaitsFingerprint(text.replaceAll(`$${FINGERPRINT}`, ""));
  const field = FIELDS.find(({ name }) => rest[name] !== undefined && stringsIn(rest[name]).some(holds));
  if (field) throw new BakeError(`${field.name}: ${FINGERPRINT} can stand only in a tag or in the name of an output`);
}

/** Throws if no image can have this name. */
export function checkName(name: string): void {
  if (name === UNKNOWN) return;
  if (awaitsFingerprint(name.replace(/:[^/:]*$/, "")))
    throw new BakeError(`in "${name}", ${FINGERPRINT} can stand only in the tag, after the ":"`);
  if (parseName(name).digest) throw new BakeError(`the tag "${name}" may not hold a digest`);
}

function parseName(name: string): ReturnType<typeof parseReference> {
  return parseReference(name.replaceAll(FINGERPRINT, "0".repeat(FINGERPRINT_DIGITS)));
}

export function repositoryOf(name: string): string {
  return parseName(name).name;
}

/** The repositories of the names, each once. */
export function repositoriesOf(names: string[]): string[] {
  return [...new Set(names.map(repositoryOf))];
}

/** The pushed names that are tags. One that still awaits its fingerprint is none yet. */
export function tagsOf({ pushed, byDigest }: Destination): string[] {
  return byDigest ? [] : pushed.filter((name) => name !== UNKNOWN && !awaitsFingerprint(name));
}

/** An image's digest. Where several outputs push, `outputDigests` has the digest of each pushed name, in order. */
export interface Digests {
  digest: string;
  outputDigests?: string[];
}

export function digestFor(name: string, { pushed }: Destination, { digest, outputDigests }: Digests): string {
  return outputDigests?.[pushed.indexOf(name)] ?? digest;
}

export interface References {
  /** `repository@digest`, the form that every deploy target takes and that a retag leaves alone. */
  ref?: string;
  refs: Record<string, string>;
}

export function referencesOf(destination: Destination, digests: Digests): References {
  const { pushed, byDigest } = destination;
  const pin = (written: string): string => {
    const { name, tag = "latest" } = parseReference(written);
    return `${byDigest ? name : `${name}:${tag}`}@${digestFor(written, destination, digests)}`;
  };
  return {
    ref: pushed[0] && `${repositoryOf(pushed[0])}@${digests.digest}`,
    refs: Object.fromEntries((byDigest ? pushed : tagsOf(destination)).map((name) => [name, pin(name)])),
  };
}
