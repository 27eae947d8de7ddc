import type { HclFunction } from "../evaluate/scope";
import type { FunctionGroup } from "./define";
import type { FunctionHost } from "./host";

export interface FunctionTable {
  names: readonly string[];
  has(name: string): boolean;
  get(name: string): HclFunction | undefined;
}

const FORMS: FunctionGroup = { try: { form: "try" }, can: { form: "can" }, convert: { form: "convert" } };

/** The standard library of Bake. A group is loaded when a file first calls into it. */
const GROUPS: [load: (host: FunctionHost) => FunctionGroup, names: string][] = [
  [() => FORMS, "can convert try"],
  [
    () => (require("./text/strings") as typeof import("./text/strings")).STRINGS,
    "basename chomp dirname indent join lower replace reverse sanitize split strlen substr title trim trimprefix " +
      "trimspace trimsuffix upper",
  ],
  [() => (require("./text/format") as typeof import("./text/format")).FORMAT, "format formatlist"],
  [() => (require("./text/regex") as typeof import("./text/regex")).REGEX, "regex regex_replace regexall"],
  [
    () => (require("./logic") as typeof import("./logic")).LOGIC,
    "and coalesce equal greaterthan greaterthanorequalto lessthan lessthanorequalto not notequal or",
  ],
  [
    () => (require("./numbers") as typeof import("./numbers")).NUMBERS,
    "absolute add ceil divide floor int log max min modulo multiply negate parseint pow range signum subtract",
  ],
  [
    () => (require("./collections/lists") as typeof import("./collections/lists")).LISTS,
    "chunklist coalescelist compact concat contains distinct element flatten indexof length reverselist slice sort",
  ],
  [
    () => (require("./collections/maps") as typeof import("./collections/maps")).MAPS,
    "hasindex index keys lookup merge values zipmap",
  ],
  [
    () => (require("./collections/sets") as typeof import("./collections/sets")).SETS,
    "sethaselement setintersection setproduct setsubtract setsymmetricdifference setunion",
  ],
  [
    () => (require("./text/encoding") as typeof import("./text/encoding")).ENCODING,
    "base64decode base64encode byteslen bytesslice csvdecode jsondecode jsonencode urlencode",
  ],
  [() => (require("./crypto") as typeof import("./crypto")).CRYPTO, "md5 rsadecrypt sha1 sha256 sha512 uuidv5"],
  [() => (require("./time") as typeof import("./time")).TIME, "formatdate formattimestamp timeadd unixtimestampparse"],
  [() => (require("./network") as typeof import("./network")).NETWORK, "cidrhost cidrnetmask cidrsubnet cidrsubnets"],
  [() => (require("./semver") as typeof import("./semver")).SEMVER, "semvercmp"],
  [(host) => (require("./impure") as typeof import("./impure")).impure(host), "bcrypt homedir timestamp uuidv4"],
];

const LOADERS = new Map(GROUPS.flatMap(([load, names]) => names.split(" ").map((name) => [name, load])));

export function standardFunctions(host: FunctionHost): FunctionTable {
  const loaded = new Map<string, HclFunction>();
  return {
    names: [...LOADERS.keys()],
    has: (name) => LOADERS.has(name),
    get(name) {
      const load = loaded.has(name) ? undefined : LOADERS.get(name);
      if (load) for (const [sibling, definition] of Object.entries(load(host))) loaded.set(sibling, definition);
      return loaded.get(name);
    },
  };
}
