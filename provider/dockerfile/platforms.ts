// Traces a Dockerfile for each platform that it may be built for.
import type { StageInheritance, TraceOptions, Trace } from "./findings";
import type { Dockerfile, Stage } from "./parse";
import { traceDockerfile } from "./trace";
import { scopeOf, type VariableValue } from "./variables";

export interface Traces {
  traces: Trace[];
  /** Whether they stand for all the machines that might build it, because the definition does not say. */
  guessed: boolean;
}

/** The files of all of these count, so that the fingerprint is the same on each. It must stay as it is. */
const BUILDERS = [
  ..."amd64 arm64 386 arm/v5 arm/v6 arm/v7 loong64 mips64 mips64le ppc64 ppc64le riscv64 s390x"
    .split(" ")
    .map((name) => `linux/${name}`),
  ...["darwin", "freebsd", "windows"].flatMap((system) => [`${system}/amd64`, `${system}/arm64`]),
];
/** How many of those, from the start, are common enough for their base images to be looked up. */
const COMMON = 2;

const UNKNOWN_PLATFORM = "it depends on the builder's platform";

export function traceEachPlatform(
  file: Dockerfile,
  setting: Omit<TraceOptions, "automatic">,
  platforms: string[],
): Traces {
  const trace = (target?: string, builder?: string) =>
    traceDockerfile(file, {
      ...setting,
      automatic: new Map([...variablesOf("TARGET", target), ...variablesOf("BUILD", builder)]),
    });
  const named = platforms.length > 0 ? platforms : [undefined];
  const traces = named.map((platform) => trace(platform === "local" ? undefined : platform));
  if (!traces.some(({ doubts, lost }) => [...doubts, ...lost].some((note) => note.includes(UNKNOWN_PLATFORM)))) {
    return { traces, guessed: false };
  }

  const guesses = BUILDERS.flatMap((builder, rank) =>
    named.flatMap((platform) =>
      // `local` is the client's platform, and the builder may be another machine.
      (platform === "local" ? BUILDERS : [platform ?? builder]).map((target, clientRank) => ({
        trace: trace(target, builder),
        common: Math.max(rank, clientRank) < COMMON,
      })),
    ),
  );
  const chosen = new Set(guesses.flatMap((guess) => stagesOnStages(guess.trace)));
  // `FROM for-$TARGETARCH` picks a stage. A platform that has none would ask Docker Hub for `for-s390x`, and fail.
  const possible = guesses.filter(
    (guess) => !guess.trace.images.some(({ name, from }) => from && chosen.has(from) && !/[/:@]/.test(name)),
  );
  const kept = (possible.length > 0 ? possible : guesses).map(({ trace, common }) =>
    common ? trace : { ...trace, images: [] },
  );
  return { traces: kept, guessed: true };
}

/** What the traces find. Of guessed platforms, that is only what each of them finds on the same line. */
export function sureFindings<T extends { where: string }>(
  { traces, guessed }: Traces,
  find: (trace: Trace) => T[],
): T[] {
  const found = traces.map(find);
  if (!guessed) return found.flat();
  return found[0]!.filter(({ where }) => found.every((others) => others.some((other) => other.where === where)));
}

/** The stages that start from no image. */
function stagesOnStages({ stages, images }: Trace): Stage[] {
  const onImages = new Set(images.map(({ from }) => from));
  return [...stages].filter((stage) => !onImages.has(stage));
}

function variablesOf(role: string, platform: string | undefined): [string, VariableValue][] {
  const [system = "", architecture = "", variant = ""] = platform?.split("/") ?? [];
  const [os = "", version = ""] = system.split(/[(+)]/);
  const texts = { PLATFORM: platform ?? "", OS: os, OSVERSION: version, ARCH: architecture, VARIANT: variant };
  return Object.entries(texts).map(([name, text]) => [role + name, platform ? { text } : { why: UNKNOWN_PLATFORM }]);
}

/** The ENV and ONBUILD triggers that all of a linked target's platforms have in common. */
export function commonInherited(traces: Trace[]): StageInheritance {
  const inheritances = traces.map(({ inherited }) => inherited);
  const textsOf = ({ triggers }: StageInheritance) => JSON.stringify(triggers?.map(({ text }) => text));
  const first = inheritances[0]!;
  const triggers = inheritances.every((inherited) => textsOf(inherited) === textsOf(first))
    ? first.triggers
    : undefined;
  if (traces.some(({ lost }) => lost.length > 0)) return { scope: scopeOf([], true), triggers };

  const names = new Set(inheritances.flatMap(({ scope }) => [...scope.kept.keys()]));
  const kept = [...names].map((name): [string, VariableValue] => {
    const value = first.scope.kept.get(name);
    const isCommon =
      value && inheritances.every(({ scope }) => scope.kept.has(name) && scope.kept.get(name)!.text === value.text);
    return [name, isCommon ? value : { why: `${name} differs between the platforms of a linked target` }];
  });
  return {
    scope: scopeOf(
      kept,
      inheritances.some(({ scope }) => scope.open),
    ),
    triggers,
  };
}
