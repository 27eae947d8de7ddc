/**
 * What state holds in place of the provider's code. Pulumi runs the text from old state for a refresh or a delete, so
 * it names no path or version: the package that is installed beside the program always runs. Never change it.
 */
export const LOADER =
  'exports.handler = () => require("module").createRequire(process.cwd() + "/")("pulumi-bake/provider");';
