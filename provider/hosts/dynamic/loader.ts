/**
 * The provider's source text, as Pulumi stores it in the state. A refresh or a delete runs the stored text, so it names
 * no path or version, and loads the package that is installed beside the program. Never change it.
 */
export const LOADER =
  'exports.handler = () => require("module").createRequire(process.cwd() + "/")("pulumi-bake/provider");';
