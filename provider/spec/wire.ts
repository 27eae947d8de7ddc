// Values as they pass through the Pulumi engine.

/** Pulumi's serializer loses a key named `__proto__`, so on the wire that key has one more `_`. */
function wireKey(key: string): string {
  return /^__proto__+$/.test(key) ? `${key}_` : key;
}

/** Also leaves out what is undefined, which the wire cannot carry. */
export function toWire<T>(value: T): T {
  return renameKeys(value, wireKey) as T;
}

export function fromWire<T>(value: T): T {
  return renameKeys(value, (key) => (/^__proto___+$/.test(key) ? key.slice(0, -1) : key)) as T;
}

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((element) => renameKeys(element, rename));
  if (typeof value !== "object" || value === null || "__pulumiOutput" in value) return value;
  const present = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return Object.fromEntries(present.map(([key, inner]) => [rename(key), renameKeys(inner, rename)]));
}

const SIGNATURE = "4dabf18193072939515e22adb298388d";
const [SECRET, OUTPUT] = ["1b47061264138c4ac30d75fd1eb44270", "d0e6a833031e9bbcd3f4e8bde6ca49a4"];

/**
 * Has the engine encrypt a value. It does that unasked only for an output that echoes a secret input under the same
 * key, so all else that derives from a secret is marked with Pulumi's signature for one.
 */
export function asSecret(value: unknown): unknown {
  return { [SIGNATURE]: SECRET, value };
}

/** A value with the URNs of the resources that it comes from. */
export function asOutput(value: unknown, dependencies: string[]): unknown {
  return { [SIGNATURE]: OUTPUT, value, dependencies };
}

/** The mark of a value that is more than plain data: a secret, an asset or an archive. */
export function signatureOf(value: unknown): unknown {
  return (value as Record<string, unknown> | null | undefined)?.[SIGNATURE];
}

export function isSecret(value: unknown): value is { value: unknown } {
  return signatureOf(value) === SECRET;
}
