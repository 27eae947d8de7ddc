// Platform names, by containerd's rules.
import { BakeError, clip } from "../text";
import type { Target } from "./target";

const SYSTEMS =
  "aix android darwin dragonfly freebsd hurd illumos ios js linux nacl netbsd openbsd plan9 solaris windows zos";
const ARCHITECTURES =
  "386 amd64 amd64p32 arm armbe arm64 arm64be loong64 mips mipsle mips64 mips64le mips64p32 mips64p32le " +
  "ppc ppc64 ppc64le riscv riscv64 s390 s390x sparc sparc64 wasm";

/** An architecture's other name, and the variant that the name implies. */
const ALIASES = new Map<string, [architecture: string, variant?: string]>([
  ["i386", ["386", ""]],
  ["x86_64", ["amd64"]],
  ["x86-64", ["amd64"]],
  ["aarch64", ["arm64"]],
  ["armhf", ["arm", "v7"]],
  ["armel", ["arm", "v6"]],
]);

const SPELLINGS = new Map([
  ["amd64/v1", "amd64"],
  ...["8", "v8", "v8.0"].map((variant) => [`arm64/${variant}`, "arm64"] as const),
  ...["9", "9.0", "v9.0"].map((variant) => [`arm64/${variant}`, "arm64/v9"] as const),
  ["arm", "arm/v7"],
  ...["5", "6", "7", "8"].map((variant) => [`arm/${variant}`, `arm/v${variant}`] as const),
]);

/** Node's names, where Go has others. */
const GO_NAMES: Record<string, string> = {
  win32: "windows",
  sunos: "solaris",
  x64: "amd64",
  ia32: "386",
  ppc64: "ppc64le",
  arm: "arm/v7",
};

const OPTION = String.raw`(?:[\w.-]|%[0-9A-Fa-f]{2})`;
const PLATFORM = new RegExp(String.raw`^([\w-]+)(?:\((${OPTION}*(?:\+${OPTION}+)*)\))?(?:/([\w.-]+)(?:/([\w.-]+))?)?$`);

/** This machine's platform, in the spelling of `normalizePlatform`. */
export function localPlatform(): string {
  return [process.platform, process.arch].map((name) => GO_NAMES[name] ?? name).join("/");
}

/** `BAKE_LOCAL_PLATFORM`, in which containerd spells out the variant of every ARM processor. */
export function bakeLocalPlatform(): string {
  return localPlatform().replace(/arm64$/, "arm64/v8");
}

/** The one spelling of a platform: `linux/aarch64` is `linux/arm64`. `local` stays `local`. */
export function normalizePlatform(text: string): string {
  if (text === "linux/amd64" || text === "linux/arm64") return text;
  if (text.toLowerCase() === "local") return "local";
  const [, first, options = "", architecture, variant] = PLATFORM.exec(text) ?? [];
  if (first !== undefined) {
    const system = first.toLowerCase().replace(/^macos$/, "darwin");
    if (architecture) return `${system}${optionsOf(options)}/${processorOf(architecture, variant)}`;
    if (SYSTEMS.split(" ").includes(system)) return system + optionsOf(options) + localPlatform().replace(/^\w+/, "");
    // containerd completes a bare architecture with this machine's system, but no image is built for macOS.
    const processor = processorOf(text);
    if (ARCHITECTURES.split(" ").includes(processor.replace(/\/.*/, ""))) return `linux/${processor}`;
  }
  throw new BakeError(
    `"${clip(text)}" is not a platform; write it as OS/ARCHITECTURE[/VARIANT], such as "linux/arm64"`,
  );
}

/** The platforms that a target is built for, each once. Empty if it names none. */
export function platformsOf({ platforms = [] }: Pick<Target, "platforms">): string[] {
  return [...new Set(platforms.flatMap((entry) => entry.split(",")).map(normalizePlatform))];
}

function processorOf(name: string, written = ""): string {
  const [architecture, variant = written.toLowerCase()] = ALIASES.get(name.toLowerCase()) ?? [name.toLowerCase()];
  const processor = variant ? `${architecture}/${variant}` : architecture;
  return SPELLINGS.get(processor) ?? processor;
}

/** `(VERSION+FEATURE+…)`, where the order of features means nothing. */
function optionsOf(options: string): string {
  const [version, ...features] = options.split("+");
  return options && `(${[version, ...new Set(features.sort())].join("+")})`;
}
