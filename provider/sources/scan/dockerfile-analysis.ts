// Follows one target's Dockerfile, as far as that can be done without a builder.
import {
  DockerfileRefusal,
  argumentsOf,
  emptyTrace,
  frontendOf,
  parseDockerfile,
  refusedTrace,
  traceEachPlatform,
  type Dockerfile,
  type StageInheritance,
  type Trace,
  type Traces,
} from "../../dockerfile";
import { UNKNOWN, platformsOf, type Target } from "../../target";
import { BakeError, clip, savingFaultOf, type Source } from "../../text";
import type { Lowered } from "../../yamlfile";
import { diskMemo, type Disk } from "../fs";
import { contextNameOf, imageOf, inheritedFrom, type Locations } from "./open-location";

export interface TargetToScan {
  name: string;
  target: Target;
  /** What `target` was made from, if that is a Yamlfile. */
  yamlfile?: Lowered;
  /** The ENV and ONBUILD of the targets that it links. */
  links: Map<string, StageInheritance>;
  /** Whether it is only a context of the target that is built. */
  isLinked: boolean;
  wholeContext: boolean;
  only?: string[];
  /** The ids of the secrets that the program gives a value. */
  supplied: string[];
  commitOf(address: string): Promise<string>;
}

/** What was learnt from the Dockerfile. `unreached` are the traces of all other stages, where those count too. */
export type DockerfileAnalysis = Traces & { file?: Dockerfile; unreached: Trace[] };

/** Docker's own frontend, from Docker Hub or a mirror. */
const OWN_FRONTEND = /^([^/]+\/)*docker\/dockerfile(-upstream)?([:@]\S+)?$/;
export const MAX_STEPS = 300_000;

const parsedDockerfiles = diskMemo<Dockerfile | Trace>();

export function otherFrontendOf({ args }: Target, { text }: Source): string | undefined {
  const frontend = args?.BUILDKIT_SYNTAX?.trim() || frontendOf(text);
  return frontend && !OWN_FRONTEND.test(frontend) ? frontend : undefined;
}

export function follow(
  disk: Disk,
  job: TargetToScan,
  source: Source | undefined,
  locations: Locations,
): DockerfileAnalysis {
  const { target } = job;
  const file = open(disk, job, source);
  if ("lost" in file) return { traces: [file], guessed: false, unreached: [] };

  const setting = {
    args: argumentsOf(target.args),
    budget: { steps: MAX_STEPS },
    contextFor(name: string) {
      const key = contextNameOf(name);
      const location = locations.get(key);
      return location && { key, image: imageOf(location), inherited: () => inheritedFrom(location, job.links) };
    },
  };
  const platforms = platformsOf(target);
  const reached = traceEachPlatform(file, { ...setting, target: target.target }, platforms);
  const perPlatform = [...locations.keys()].find((name) => name?.includes("::"));
  if (perPlatform) reached.traces[0]!.lost.push(`${job.name}: the context ${clip(perPlatform)} is for one platform`);

  const whole = job.wholeContext || reached.traces.some(({ lost }) => lost.length > 0);
  const others = whole ? file.stages.filter((stage) => !reached.traces.some(({ stages }) => stages.has(stage))) : [];
  const fetching = others.filter(({ body }) => body.some((line) => (line.trigger ?? line).keyword === "ADD"));
  const unreached = fetching.flatMap(({ index }) => traceEachPlatform(file, { ...setting, index }, platforms).traces);
  return { ...reached, file, unreached };
}

/** The file, or a trace that says why it cannot be followed. BuildKit has the last word on whether it is valid. */
function open(disk: Disk, { name, target }: TargetToScan, source: Source | undefined): Dockerfile | Trace {
  if (!source) return emptyTrace(`${name}: the Dockerfile is remote, so its base images and downloads are not tracked`);
  if (target.target === UNKNOWN) return emptyTrace(`${name}: the stage to build is not known yet`);
  const fault = savingFaultOf(source.text);
  if (fault) return refusedTrace(`${source.name}:1: ${fault}`);
  const frontend = otherFrontendOf(target, source);
  if (frontend) return emptyTrace(`${source.name}:1: it is built by another frontend, ${clip(frontend)}`);
  return parsedDockerfiles(disk, `${source.name}\0${source.text}`, () => {
    try {
      return parseDockerfile(source);
    } catch (error) {
      if (!(error instanceof BakeError)) throw error;
      return error instanceof DockerfileRefusal ? refusedTrace(error.reason) : emptyTrace(error.reason);
    }
  });
}
