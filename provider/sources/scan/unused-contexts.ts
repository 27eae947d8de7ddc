// Notes on a key of `contexts` that no stage uses. BuildKit says nothing of it, and pulls the image that it was to replace.
import { flagValues, mountsOf, type Dockerfile, type Trace } from "../../dockerfile";
import { clip, didYouMean } from "../../text";
import { contextNameOf } from "./open-location";

/** Every stage of the file counts, since targets often inherit one `contexts` and build different stages. */
export function unusedContexts(file: Dockerfile, traces: Trace[], keys: string[]): string[] {
  const written = file.stages.flatMap(({ name, base, body }) => [
    ...(name ? [name] : []),
    base,
    ...body
      .map((line) => line.trigger ?? line)
      .flatMap((line) => [...flagValues(line, "from"), ...mountsOf(line).flatMap((mount) => mount.get("from") ?? [])]),
  ]);
  const used = new Set(traces.flatMap(({ contexts }) => [...contexts]));
  const names = [...written, ...traces.flatMap(({ images }) => images.map(({ name }) => name))].map(contextNameOf);
  const hasVariable = written.some((name) => name.includes("$"));
  return keys.flatMap((key) => {
    if (used.has(key) || names.includes(key) || key.includes("::")) return [];
    const start = `the context "${clip(key)}" is used by no stage of ${file.name}`;
    const short = contextNameOf(key);
    if (names.includes(short))
      return `${start}; BuildKit shortens an image's name before it looks, so name it "${clip(short)}".`;
    // With other args, a name with a variable may mean this context.
    return hasVariable ? [] : start + (didYouMean(key, names) || ".");
  });
}
