// Folders import one way: each only from those before it. Type imports and late `require`s count too.
const LAYERS = [
  ["text"],
  ["rpc"],
  ["hcl", "target"],
  ["dockerfile", "registry"],
  ["definition"],
  ["yamlfile"],
  ["sources"],
  ["builder"],
  ["declare"],
  ["lifecycle"],
  ["hosts", "cli"],
];

const folders = (names) => `^provider/(${names.join("|")})/`;

const oneWay = LAYERS.flatMap((layer, index) =>
  layer.map((name) => ({
    name: `${name}-imports-only-what-comes-before`,
    from: { path: folders([name]) },
    to: { path: "^(provider|sdk)/", pathNot: folders([name, ...LAYERS.slice(0, index).flat()]) },
  })),
);

const rules = [
  ...oneWay,
  {
    name: "the-hosts-know-nothing-of-each-other",
    from: { path: "^provider/hosts/([^/]+)/" },
    to: { path: "^provider/hosts/[^/]+/", pathNot: "^provider/hosts/($1|rpc)/" },
  },
  {
    name: "only-hosts-and-the-sdk-import-pulumi",
    from: { pathNot: "^(sdk|provider/hosts)/" },
    to: { path: "@pulumi/" },
  },
  {
    name: "the-dockerfile-language-reads-no-disk",
    from: { path: folders(["dockerfile"]) },
    to: { path: "^(node:)?fs" },
  },
  // HCL's grammar is recursive, and so are its parser and its evaluator.
  { name: "no-cycles", from: { pathNot: folders(["hcl"]) }, to: { circular: true } },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: { doNotFollow: { path: "node_modules" }, tsPreCompilationDeps: true },
};
