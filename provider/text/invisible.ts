// Characters that an editor does not show, and that pasted text brings along.

const NAMES: Record<string, string> = {
  "\r": "a carriage return",
  "\xa0": "a no-break space",
  "\xad": "a soft hyphen",
  "\u200b": "a zero-width space",
  "\u202f": "a narrow no-break space",
  "\ufeff": "a byte order mark",
};

export function isInvisible(character: string): boolean {
  return /^[\p{White_Space}\p{Cc}\p{Cf}]$/u.test(character);
}

/** `a no-break space (U+00A0)` */
export function nameOfInvisible(character: string): string {
  const code = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
  return `${NAMES[character] ?? "an invisible character"} (U+${code})`;
}
