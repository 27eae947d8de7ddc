// What goes into the trace of a Dockerfile, and what comes out.
import type { Instruction } from "./instructions";
import type { Stage } from "./parse";
import { scopeOf, type StageVariables, type VariableValue } from "./variables";

export interface TraceOptions {
  /** The stage to build, by name or else by index. The default is the last. */
  target?: string;
  index?: number;
  args: Map<string, VariableValue>;
  /** TARGETARCH and its kin. */
  automatic: Map<string, VariableValue>;
  /** The named context that stands for a stage or an image. */
  contextFor(name: string): { key: string; image?: string; inherited(): StageInheritance } | undefined;
  /** The steps that the analysis may still take. All traces of one target share it. */
  budget: { steps: number };
}

/** The ENV and the ONBUILD triggers that a stage inherits from its base. */
export interface StageInheritance {
  scope: StageVariables;
  /** Missing when they cannot be known. */
  triggers?: Instruction[];
}

/** A path that an instruction takes from a context. */
export interface Read {
  /** A named context; else the main one. */
  context?: string;
  path: string;
  wildcards?: boolean;
  parents?: boolean;
  excludes?: string[];
  /** `--chmod` replaces the mode, so the file's own has no effect. */
  modeless?: boolean;
  /** `file:line`. */
  where?: string;
}

/** A path without which the build fails. */
export interface RequiredSource {
  context?: string;
  path: string;
  /** It is copied as a link if it is one, so its target need not be there. */
  asLink?: boolean;
  /** What a message calls the instruction. */
  reader: string;
  where: string;
}

export interface SecretMount {
  /** Missing when it cannot be known. */
  id?: string;
  required: boolean;
  where: string;
}

/** An address that ADD fetches. */
export interface Download {
  address: string;
  checksum: boolean;
  where: string;
}

export interface Trace {
  reads: Read[];
  /** Those of `reads` that a COPY or ADD puts into the target stage, or into a stage that it starts from. */
  finalCopies: Read[];
  requiredSources: RequiredSource[];
  secrets: SecretMount[];
  downloads: Download[];
  /** `from` is the stage that starts from the image. */
  images: { name: string; from?: Stage }[];
  /** The named contexts that it uses. */
  contexts: Set<string>;
  stages: Set<Stage>;
  /** Whether it finds a stage by its place in the file. */
  usesIndex?: boolean;
  /** The names on the ARG lines of those stages. */
  declared: Set<string>;
  /** The variables that a base image must not set for `reads` to be right. */
  assumes: Set<string>;
  /** Notes on single sources that could not be worked out. `reads` makes up for them. */
  doubts: string[];
  /** Why the analysis gave up, so that every file of every context counts. */
  lost: string[];
  /** Those of `lost` for which BuildKit will fail. `certain` if no later version can do otherwise. */
  refusals: { where: string; text: string; certain?: boolean }[];
  /** What looks like a mistake, but may be meant. */
  hints: string[];
  inherited: StageInheritance;
}

export function emptyTrace(...lost: string[]): Trace {
  return {
    reads: [],
    finalCopies: [],
    requiredSources: [],
    secrets: [],
    downloads: [],
    images: [],
    contexts: new Set(),
    stages: new Set(),
    declared: new Set(),
    assumes: new Set(),
    doubts: [],
    lost,
    refusals: [],
    hints: [],
    inherited: { scope: scopeOf([], true) },
  };
}

export function refusedTrace(text: string, certain = false): Trace {
  return { ...emptyTrace(text), refusals: [{ where: "", text, certain }] };
}
