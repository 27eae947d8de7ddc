import { printDockerfile } from "../yamlfile";
import { onlyBuild } from "./build";
import { TARGET_OPTIONS, requestOf, type Command } from "./command";

export const command: Command = {
  options: TARGET_OPTIONS,
  run: (invocation) => printDockerfile(onlyBuild(requestOf(invocation))),
};
