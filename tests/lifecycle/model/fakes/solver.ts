// Runs a Dockerfile on a cache of steps, as BuildKit does. It knows only the instructions that the tests use.
import { BuildError } from "../../../../provider/builder";
import { digestOfValue, type CacheRecord, type ImageContent, type Layer } from "./store";

export interface Solve {
  dockerfile: string;
  args: Record<string, string | undefined>;
  /** Like the names of extra hosts, it is in the key of every RUN and in no layer. */
  salt: unknown;
  noCache: boolean;
  /** The builder's own records. Each step that finishes adds one, even if the build then fails. */
  cache: CacheRecord[];
  imported: CacheRecord[];
  base(name: string): Promise<ImageContent>;
  file(path: string): Layer[string];
  /** Is asked only when a step that mounts the secret runs. */
  secret(id: string): string | undefined;
  now(): number;
}

export interface Solved extends ImageContent {
  /** The records of each stage's steps. */
  records: CacheRecord[][];
  steps: number;
  cachedSteps: number;
}

interface Step {
  /** What the step adds to its parent's key. */
  inputs: unknown;
  run(files: Layer): Layer;
}

export const filesOf = (layers: Layer[]): Layer => Object.assign({}, ...layers);

export async function solve(job: Solve): Promise<Solved> {
  const result: Solved = { layers: [], labels: {}, history: [], records: [], steps: 0, cachedSteps: 0 };
  const stages = new Map<string, Layer>();
  for (const stage of job.dockerfile
    .trim()
    .split(/^FROM /m)
    .slice(1)) {
    const [from = "", ...lines] = stage.trim().split("\n");
    const [image = "", name = ""] = from.split(" AS ");
    const base = image === "scratch" ? { layers: [], labels: {}, history: [] } : await job.base(image);
    const [labels, history, steps] = [{ ...base.labels }, [...base.history], [] as Step[]];
    const args: Record<string, string> = {};
    for (const line of lines) {
      const [, instruction, rest = ""] = /^(\w+) (.*)$/.exec(line)!;
      const [label = "", arg = ""] = rest.split("=$");
      if (instruction === "ARG") args[rest] = job.args[rest] ?? "";
      else if (instruction === "LABEL") labels[label] = args[arg] ?? "";
      else if (instruction === "COPY") steps.push(copyStep(rest, stages, job));
      else steps.push(runStep(rest, { ...args }, job));
      history.push(instruction === "ARG" ? `${line}=${args[rest]}` : line);
    }
    Object.assign(result, { layers: runSteps(base.layers, steps, job, result), labels, history });
    stages.set(name, filesOf(result.layers));
  }
  return result;
}

/**
 * A key follows from the parent's key, and not from the parent's result. So the last step that has a record brings the
 * layers that lay under it when it ran, whatever newer records those steps have.
 */
function runSteps(base: Layer[], steps: Step[], job: Solve, result: Solved): Layer[] {
  let parent = digestOfValue(base);
  const keys = steps.map(({ inputs }) => (parent = digestOfValue([parent, inputs])));
  const known = job.noCache ? [] : [...job.cache, ...job.imported].sort((a, b) => b.time - a.time);
  const hit = keys.map((key) => known.find((record) => record.key === key)).findLast(Boolean);
  const cached = hit ? keys.indexOf(hit.key) + 1 : 0;
  const layers = [...(hit?.layers ?? base)];
  const records = keys.map((key, index) => {
    if (index >= cached) layers.push(steps[index]!.run(filesOf(layers)));
    const record = {
      key,
      layers: layers.slice(0, base.length + index + 1),
      time: index < cached ? hit!.time : job.now(),
    };
    if (index >= cached || !job.cache.some((each) => each.key === key)) job.cache.push(record);
    return record;
  });
  result.records.push(records);
  result.steps += steps.length;
  result.cachedSteps += cached;
  return layers;
}

function copyStep(text: string, stages: Map<string, Layer>, job: Solve): Step {
  const [, stage, sources = "", destination = ""] = /^(?:--from=(\S+) )?(.+) (\S+)$/.exec(text)!;
  const files = sources
    .split(" ")
    .map((path) => [
      destination.endsWith("/") ? destination + path : destination,
      stage ? stages.get(stage)![`/${path}`] : job.file(path),
    ]);
  return { inputs: files, run: () => Object.fromEntries(files) };
}

/** The key has the id of a secret, but not its value. */
function runStep(text: string, args: object, job: Solve): Step {
  const [, id, script = ""] = /^(?:--mount=type=secret,id=(\S+) )?(.*)$/.exec(text)!;
  function run(files: Layer): Layer {
    const special = { "/proc/uptime": `${job.now()}`, [`/run/secrets/${id}`]: id && job.secret(id) };
    const read = (path: string): string => special[path] ?? files[path]?.text ?? "";
    const layer: Layer = {};
    for (const command of script.split("; ").filter((each) => each !== "true")) {
      const [, source, destination] = /^(?:cat|cp) (\S+) (?:> )?(\S+)$/.exec(command) ?? [];
      const [, word, path] = /^! grep -q (\S+) (\S+)$/.exec(command) ?? [];
      if (source) layer[destination!] = { text: read(source), readable: true };
      else if (!word) throw new Error(`the fake builder does not know the command: ${command}`);
      else if (read(path!).includes(word)) throw new BuildError(`RUN ${script} exited with 1`);
    }
    return layer;
  }
  return { inputs: [text, args, job.salt], run };
}
