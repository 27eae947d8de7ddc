// Fast hashes of 32 bits, for Bloom filters and the file-list IBLT. They are stored in state, so they must stay as they are.

/** FNV-1a over the UTF-16 code units, then mixed. */
export function quickHash(text: string, seed = 0): number {
  let hash = 0x811c9dc5 ^ seed;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return mix(hash, text.length);
}

/** One hash from two numbers, in which each bit of either decides about half of the bits. */
export function mix(one: number, other: number): number {
  let hash = one + Math.imul(other + 1, 0x9e3779b9);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
