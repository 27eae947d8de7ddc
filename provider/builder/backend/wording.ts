// Every pattern over the English of buildx, BuildKit and the Docker engine, which have no codes for these things.
// They were checked against buildx 0.26 and 0.39, BuildKit 0.8 to 0.35, and Docker 20.10 and 28.

// The names of steps, without their brackets.

/** The brackets of a Dockerfile's instruction, with its stage, its number and their count: `[linux/arm64 build 2/4] `. */
export const NUMBERED_STEP = /^\[(?:\S+\/\S+ +)?(?:([^\s\]]+) +)? *(\d+)\/(\d+)\] /;
export const INTERNAL_STEP = /^\[[^\]]*internal\]/;
export const LOADS_METADATA = /^load metadata for (\S+)/;
export const PULLS_BASE = /^FROM /;
export const IMPORTS_CACHE = /^importing cache manifest/;
export const ASKS_REGISTRY =
  /^(\[[^\]]*\] )?(load metadata for|resolve image config for|importing cache manifest|FROM )|^\[auth\] /;
export const EXPORTS = /^(exporting (to|cache) |importing to docker|pushing )/;
export const ENGINE_PUSHES = /^pushing \S+ with docker$/;

// The ids of a step's transfers.

export const UPLOADS = /^(pushing |sending cache export|writing (layer|config|cache))/;
export const PUSHES = /^(pushing) /;
export const PUSHES_LAYER = /^(pushing layer) .*/;
export const PUSHES_MANIFEST = /^(pushing manifest) for .*/;
export const EXPORTS_INDEX = /^exporting manifest list (sha256:\w+)/;
export const EXPORTS_MANIFEST = /^exporting manifest (sha256:\w+)/;
export const WRITES_IMAGE = /^writing image (sha256:\w+)/;

// Errors.

/** A failed RUN or a parse error. These are never retried, even if the command contains "timeout". */
export const STEP_FAILED = /process ".*" did not complete|parse error/s;
export const EXIT_CODE = /did not complete successfully: exit code: (\d+)$/;
export const CANCELLED = /context canceled$/;
export const CHECKSUM_PREFIX = /^failed to (compute cache key: failed to )?calculate checksum of ref \S+ /;
export const TRANSIENT =
  /\b(408|429|50[0234]) [A-Z]|toomanyrequests|connection (reset|refused)|broken pipe|\bEOF\b|timed out|timeout\b|code = Unavailable/;
/** A step that two builds share may use the session of the one that has just ended. */
export const LOST_SESSION =
  /no active session|context canceled$|inconsistent graph state|failed to get state for index/;
export const LOST_BUILDER =
  /waiting for connection|code = Unavailable|error reading from server|Cannot connect to the Docker daemon|failed to connect to the docker API/;
export const NO_DOCKER =
  /Cannot connect to the Docker daemon|failed to connect to the docker API|error during connect/i;
export const TAG_REFUSED = /immutable|already exists|overwrit|tag.invalid|\b(400|409|412) /i;
export const NO_SUCH_PLATFORM = /no match for platform/;
/** Docker 28 with the containerd store unpacks an image whatever it is told. */
export const MUST_UNPACK = /"rewrite-timestamp" conflicts with "unpack"/;

// What only buildx prints.

export const UNKNOWN_FLAG = /unknown flag: (--[\w-]+)/;
export const NO_OUTPUT_WARNING = /^WARNING: No output/;
export const NO_ROOM_FOR_METADATA = /metadata\.json\d*: no space left/;
export const ERROR_PREFIX = /^ERROR: /m;
