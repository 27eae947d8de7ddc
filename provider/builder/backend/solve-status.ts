// BuildKit's report on the steps of a build, in the form in which `--progress=rawjson` prints it.
import * as z from "zod/mini";
import { parseJson } from "./image-config";

const text = z.optional(z.string());
const many = <Shape extends z.core.$ZodShape>(shape: Shape) => z.optional(z.array(z.object(shape)));

const SolveStatus = z.object({
  vertexes: many({
    digest: z.string(),
    name: text,
    started: text,
    completed: text,
    cached: z.optional(z.boolean()),
    error: text,
  }),
  statuses: many({ id: z.string(), vertex: z.string(), current: z.optional(z.number()), completed: text }),
  logs: many({ vertex: z.string(), stream: z.optional(z.number()), data: text }),
  warnings: many({ vertex: z.string(), short: text }),
});

/** The `data` of a log and the `short` text of a warning are in Base64. */
export type SolveStatus = z.infer<typeof SolveStatus>;
export type Vertex = NonNullable<SolveStatus["vertexes"]>[number];

export function parseStatus(line: string): SolveStatus | undefined {
  return line.startsWith("{") ? parseJson(SolveStatus, line) : undefined;
}
