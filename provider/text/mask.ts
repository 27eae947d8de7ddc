/** Hiding a shorter text would garble ordinary words, and show the secret by its gaps. */
const SHORTEST = 4;

/** A function that hides these texts: whole, line by line, and as a URL or a quoted string spells them. */
export function maskOf(secrets: Iterable<string>): (text: string) => string {
  const spellings = [...secrets]
    .flatMap((secret) => [secret, ...secret.split("\n").map((line) => line.trim())])
    .filter((secret) => secret.length >= SHORTEST)
    .flatMap((secret) => [
      secret,
      JSON.stringify(secret).slice(1, -1),
      encodeURIComponent(Buffer.from(secret).toString()),
    ]);
  const longestFirst = [...new Set(spellings)].sort((a, b) => b.length - a.length);
  return (text) => longestFirst.reduce((masked, secret) => masked.replaceAll(secret, "[secret]"), text);
}
