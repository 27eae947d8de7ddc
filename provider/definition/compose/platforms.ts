// The platforms of a service, by the Compose Build Specification.
import { BakeError, type Environment } from "../../text";
import type { YamlNode } from "../../text/yaml";
import { UNKNOWN, platformsOf } from "../../target";
import { textsOf } from "./attributes";
import { entriesOf, given, itemsOf, quoted, textOf, whole } from "./read-node";

const VARIABLE = "DOCKER_DEFAULT_PLATFORM";
const FORM = `write it as OS/ARCHITECTURE[/VARIANT], such as "linux/arm64"`;

/** `build.platforms`, else the service's `platform`, else the variable's. */
export function platformsOfService(name: string, service: YamlNode, variables: Environment): string[] {
  const list = given(service, "build", "platforms");
  const own = given(service, "platform");
  for (const node of [...itemsOf(list), ...itemsOf(own)]) {
    if (!isSupported(textOf(node)))
      throw new BakeError(`service "${name}": unsupported platform ${quoted(node)}; ${FORM}`, node.span);
  }
  const listed = textsOf(list);
  if (!listed.length && textOf(own)) return [textOf(own)];

  const preferred = whole(variables(VARIABLE) ?? "");
  if (!isSupported(preferred)) throw new BakeError(`${VARIABLE} holds an unsupported platform; ${FORM}`);
  if (!listed.length) return preferred ? [preferred] : [];

  const lacks = (platform: string): boolean =>
    !["", UNKNOWN, ...listed].includes(platform) && !listed.includes(UNKNOWN);
  if (lacks(textOf(own))) {
    throw new BakeError(
      `service "${name}": build.platforms must include the service's platform ${quoted(own!)}`,
      own!.span,
    );
  }
  if (lacks(preferred)) {
    const { span } = entriesOf(given(service, "build")).get("platforms")!.key;
    throw new BakeError(
      `service "${name}": build.platforms must include the platform of ${VARIABLE}, ${preferred}`,
      span,
    );
  }
  return listed;
}

/** containerd takes any two words for a platform, but one word only if Go knows it. So each is tried alone. */
function isSupported(text: string): boolean {
  if (text === "" || text === UNKNOWN) return true;
  const alone = (word: string): string => platformsOf({ platforms: [word] })[0]!;
  try {
    return platformsOf({ platforms: [text] }).every((platform) => {
      const [system = "", architecture = ""] = platform.replace(/\(.*\)/, "").split("/");
      if (platform === "local" || /^wasi(p\d)?\/wasm(32)?$/.test(platform)) return true;
      return alone(system).startsWith(`${system}/`) && alone(architecture).startsWith(`linux/${architecture}`);
    });
  } catch (error) {
    if (error instanceof BakeError) return false;
    throw error;
  }
}
