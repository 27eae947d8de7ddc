// What the model runs on: two stacks that share a builder and their registries. memory.ts and engine.ts provide it.
import type { RegistryFault } from "./fakes";
import type { Key, Program, Repositories } from "./program";

/**
 * `build` fails a build after its last step, and `builder` is one that does not answer. `migration` fails a resource that
 * the deploys wait for. `edit` changes a file just before the builder reads it, and `edit and undo` then changes it back.
 */
export type Fault = RegistryFault | { kind: "build" | "builder" | "migration" | "edit" | "edit and undo" };

export interface Outputs {
  ref: string;
  refs: Record<string, string>;
  tags: string[];
}

export interface Preview {
  error?: string;
  /** The images that would change. */
  changed: Key[];
  /** The outputs that it shows as known. */
  promised: Partial<Record<Key, Partial<Outputs>>>;
}

/** An operation gives its error, or undefined for success. `up` and `destroy` run as with `--continue-on-error`. */
export interface Stack {
  up(program: Program, fault?: Fault): Promise<string | undefined>;
  refresh(fault?: Fault): Promise<string | undefined>;
  destroy(fault?: Fault): Promise<string | undefined>;
  preview(program: Program): Promise<Preview>;
  /** The outputs of each image by its name, the `ref` of each deploy, and the state's text with its secrets encrypted. */
  state(): { images: Record<string, Outputs>; deployed: string[]; text: string };
}

export interface Content {
  /** The text of a file, if the image has it. */
  read(name: string): string | undefined;
  isReadable: boolean;
  label: string;
  history: string;
}

export interface System {
  repositories: Repositories;
  stacks: Stack[];
  /** What a step would read from /proc/uptime. */
  now(): number;
  digestOf(reference: string): Promise<string | undefined>;
  /** Undefined unless the image can be pulled whole. */
  pull(reference: string): Promise<Content | undefined>;
  /** The digest of each tag. */
  tagsOf(repository: string): Promise<Record<string, string>>;
  /** The manifest of an image's platform. */
  memberOf(reference: string): Promise<string | undefined>;
  moveTag(tag: string, to: string): Promise<void>;
  deleteManifest(reference: string): Promise<void>;
  /** Points the base image's tag at an image whose file /base holds this number. */
  pushBase(version: number): Promise<void>;
  /** What only the system in memory can do. */
  memory?: {
    /** Every manifest that a cleanup policy would count. */
    manifests(): string[];
    /** The tags that were written to the digest that they had, since the last call. */
    takeRewritten(): string[];
    emptyBuilder(): void;
    /** The builder's mirror stays at the base image of this moment, or follows it again. */
    lagMirror(lags: boolean): void;
    closeBase(how: "to us" | "to all" | undefined): void;
    /** A cleanup policy. Like ECR's it spares what an index names, or like GitHub's it does not. */
    deleteUntagged(sparesMembers: boolean): void;
    deleteOurTags(): void;
    /** `pulumi-bake prune --yes`. Gives its error, if any. */
    prune(stacks: number[], keep: number, fault?: RegistryFault): Promise<string | undefined>;
  };
}
