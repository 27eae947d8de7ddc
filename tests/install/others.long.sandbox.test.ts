// With install.sandbox.test.ts, each kind of program meets each package manager and each source.
import { testInstall } from "./suite";

testInstall("pnpm", "tarball", ["TypeScript, ESM", "JavaScript, CommonJS"]);
testInstall("npm", "git", ["TypeScript, ESM", "JavaScript, CommonJS"]);
testInstall("pnpm", "git", ["TypeScript, CommonJS", "JavaScript, ESM"]);
