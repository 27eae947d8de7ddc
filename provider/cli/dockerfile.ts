import { printDockerfile } from "../yamlfile";
import { singleBuild } from "./single-build";
import { TARGET_OPTIONS, requestOf, type Command } from "./command";

export const command: Command = {
  options: TARGET_OPTIONS,
  run: (invocation) => printDockerfile(singleBuild(requestOf(invocation))),
};
