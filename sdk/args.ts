// The options of Bake, Compose and Image.
import type { Input } from "@pulumi/pulumi";

type Texts = Input<Input<string>[]>;
type TextsByName = Input<Record<string, Input<string>>>;
/** Each entry as buildx's flags spell it (`type=registry,ref=…`), or as an object. */
type Entries = Input<Input<string | Record<string, Input<string | number | boolean | string[]>>>[]>;

/** A login to a registry. It is stored encrypted and never written to Docker's configuration. */
export interface RegistryArgs {
  /** The registry's host, with its port if it has one. A scheme or a repository's path after it is ignored. */
  address: Input<string>;
  username?: Input<string>;
  password?: Input<string>;
  /** Allows plain HTTP, which otherwise goes only to loopback. The builder needs its own setting for that. */
  insecure?: boolean;
}

/** How images are built and where they go. */
export interface BuildArgs {
  /** Where `docker buildx bake` would run. Default: the program's folder. */
  directory?: string;
  /** Build secrets by id, in place of declared ones. A new value causes no build; `triggers` does. */
  secrets?: Record<string, Input<string>>;
  /** Logins. Docker's own credentials serve every other registry. */
  registries?: Input<Input<RegistryArgs>[]>;
  /**
   * `true` is like `--push`, and `false` pushes nothing. By default a target is pushed if it has a tag and no `output`
   * of its own; a bare name such as `myapp:dev` is built and not pushed.
   */
  push?: boolean;
  /** Like `--load`: also loads each tagged image into the Docker engine. */
  load?: boolean;
  /** When one of these values changes, the images are rebuilt without cache or reuse. */
  triggers?: Input<unknown>[];
  /** Default: buildx's current builder. */
  builder?: Input<string>;
  /** Like `--allow`: `network.host`, `security.insecure`, `ssh`, `fs.read=PATH`, … A path that is typed in the program needs none. */
  allow?: string[];
  /** Asks the registry for each base image's digest in every preview, and rebuilds when one has moved. */
  trackBaseImages?: boolean;
  /** Takes a pushed image with the same fingerprint instead of building, and tags new ones so that others can. */
  reuse?: boolean;
  /** More repositories to take the image from, in which `{target}` stands for the target's name. Implies `reuse`. */
  reuseFrom?: Input<string>[];
  /** Fails, in the preview too, instead of building an image that is pushed. Implies `reuse`. */
  requireReuse?: boolean;
  /** Sets all file times to 0, so that the same files give the same layers on a cold builder. */
  reproducible?: boolean;
  /**
   * What a build on an empty builder takes from the registry. `"inline"`, the default, takes unchanged layers from the
   * deployed image. `"max"` also pushes a cache of every stage to the image's repository. `false` does neither.
   */
  cache?: "inline" | "max" | false;
  /**
   * Stores an untagged artifact beside each image that says what it was built from, for immutable tags and imports. The
   * default is true, except on ghcr.io and quay.io.
   */
  buildMarker?: boolean;
  /** Makes each warning that foretells a failed build an error. */
  strict?: boolean;
  /** Builds in a preview what would be rebuilt, and pushes and exports nothing. */
  buildOnPreview?: boolean;
  /** Deletes the image from the registry with the resource, unless another tag or resource still uses it. */
  deleteOnDestroy?: boolean;
  /** The image of a BuildKit frontend that builds Yamlfiles in place of the built-in one. */
  yamlfileFrontend?: string;
  /** Shows the whole build log. So does `PULUMI_BAKE_VERBOSE=1`. */
  verbose?: boolean;
}

/** What Bake and Compose have in common. */
export interface DefinitionArgs extends BuildArgs {
  /** Like `-f`. Default: the tool's own lookup. */
  files?: string[];
  /** Values of the files' variables. They win over the environment. No target's name may depend on an Output. */
  variables?: Record<string, Input<string | number | boolean>>;
  /** Like `--set`: `{ "*.platform": ["linux/amd64"], "api.tags+": tag }`. A key that ends in `+` appends. */
  set?: Record<string, Input<string | number | boolean> | Texts>;
  /** What the files see instead of `process.env`. */
  environment?: Record<string, string | undefined>;
  /** Variables, such as a commit id, that reach args, labels and annotations but do not cause a build. */
  volatile?: string[];
  /** `{ api: ["test"] }` builds `api` only after `test` has passed. What is needed is selected too. */
  needs?: Record<string, string[] | undefined>;
  /**
   * For each target, group or wildcard, the only files of the main context that its build sees: `.dockerignore`
   * patterns, or `package:DIR` for a package of a workspace and all that it depends on.
   */
  only?: Record<string, string[] | undefined>;
  /** The most images to build at once. Default: no limit but Pulumi's own. */
  concurrency?: number;
}

export interface BakeArgs extends DefinitionArgs {
  /** Targets, groups and wildcards. Default: `default`. */
  targets?: string[];
}

export interface ComposeArgs extends DefinitionArgs {
  /** Default: every service with a `build` section and no profile or an active one. */
  services?: string[];
  /** Like `--profile`. */
  profiles?: string[];
  /** Like `--env-file`. */
  envFiles?: string[];
  /** Takes the image already at a service's `image`, and builds only when the registry has none. */
  pullFirst?: boolean;
}

/** The attributes of a Bake target, in camel case. */
export interface ImageArgs extends BuildArgs {
  /** The only files of the context that the build sees: `.dockerignore` patterns, or `package:DIR`. */
  only?: string[];
  description?: Input<string>;
  annotations?: Texts;
  args?: TextsByName;
  attest?: Entries;
  cacheFrom?: Entries;
  cacheTo?: Entries;
  call?: Input<string>;
  /** From `directory`, or an address. Default: `.`. */
  context?: Input<string>;
  contexts?: TextsByName;
  /** A Dockerfile or a Yamlfile, from `context`. Default: `Dockerfile`. */
  dockerfile?: Input<string>;
  dockerfileInline?: Input<string>;
  entitlements?: Texts;
  extraHosts?: TextsByName;
  labels?: TextsByName;
  network?: Input<string>;
  /** A build uses no cache. It causes no build by itself. */
  noCache?: Input<boolean>;
  noCacheFilter?: Texts;
  output?: Entries;
  platforms?: Texts;
  policy?: Entries;
  /** Tracks the base images, as `trackBaseImages` does. */
  pull?: Input<boolean>;
  resources?: Input<Record<string, Input<string | number>>>;
  /** Secrets that come from a file or a variable. `secrets` gives their values instead. */
  secret?: Entries;
  shmSize?: Input<string>;
  ssh?: Entries;
  tags?: Texts;
  /** The stage to build. */
  target?: Input<string>;
  ulimits?: Texts;
}

/** Bake's options that choose and fill in targets, with plain values. */
export interface ResolveArgs extends Pick<BakeArgs, "directory" | "files" | "targets" | "environment"> {
  variables?: Record<string, string | number | boolean>;
  set?: Record<string, string | number | boolean | string[]>;
}
