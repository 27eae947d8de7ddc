// Folders import one way, and a folder is entered through its index.ts. Type imports and late `require`s count too.

/** For each folder, what is in it, in layers. A layer imports only from the layers before it. */
const LAYERS = {
  provider: [
    ["text"],
    ["hcl", "target", "rpc"],
    ["dockerfile", "registry"],
    ["definition"],
    ["yamlfile"],
    ["sources"],
    ["builder"],
    ["spec"],
    ["declare"],
    ["lifecycle"],
    ["prune"],
    ["hosts", "cli"],
  ],
  "provider/sources": [["fs"], ["context"], ["only"], ["fingerprint"], ["changes", "snapshot"], ["scan"]],
  "provider/registry": [["auth"], ["http"], ["client"], ["oci"], ["images"]],
  "provider/builder": [["backend"], ["progress", "buildkit"], ["buildx"], ["attempts"]],
  "provider/builder/buildx": [["process"], ["inspect", "staging"]],
  "provider/lifecycle": [["identity"], ["state"], ["run"], ["inputs"], ["plan"], ["apply"]],
  "provider/hcl": [["values"], ["syntax"], ["evaluate"], ["functions"]],
};

/** These have an index.ts of their own, so that a preview loads them only when it needs them. */
const LOADED_LATE = "^provider/(text/yaml|definition/yamlfile|definition/yamlfile/syntax)/index\\.ts$";

const inside = (parent, names) => `^${parent}/(${names.join("|")})/`;

const oneWay = Object.entries(LAYERS).flatMap(([parent, layers]) =>
  layers.flatMap((layer, index) =>
    layer.map((name) => ({
      name: `${parent}/${name} imports only from the layers before it`,
      from: { path: inside(parent, [name]) },
      to: { path: `^${parent}/[^/]+/`, pathNot: inside(parent, [name, ...layers.slice(0, index).flat()]) },
    })),
  ),
);

// The hosts and the command are programs, and `sdk/` is the other half of the dynamic provider.
const LIBRARIES = [
  ...LAYERS.provider.slice(0, -1).flatMap((layer) => layer.map((name) => `provider/${name}`)),
  ...["sources", "registry", "lifecycle"].flatMap((name) =>
    LAYERS[`provider/${name}`].flat().map((inner) => `provider/${name}/${inner}`),
  ),
  ...["builder/buildx", "builder/buildkit", "target/fields", "dockerfile/ignore"].map((name) => `provider/${name}`),
];

const throughIndex = LIBRARIES.map((folder) => ({
  name: `${folder} is entered through its index.ts`,
  from: { pathNot: `^${folder}/` },
  to: { path: `^${folder}/`, pathNot: [`^${folder}/index\\.ts$`, LOADED_LATE] },
}));

const rules = [
  ...oneWay,
  ...throughIndex,
  { name: "the provider does not import the SDK", from: { path: "^provider/" }, to: { path: "^sdk/" } },
  {
    name: "the hosts know nothing of each other",
    from: { path: "^provider/hosts/([^/]+)/" },
    to: { path: "^provider/hosts/[^/]+/", pathNot: "^provider/hosts/$1/" },
  },
  {
    name: "only the hosts and the SDK import Pulumi",
    from: { pathNot: "^(sdk|provider/hosts)/" },
    to: { path: "@pulumi/" },
  },
  {
    name: "the Dockerfile language reads no disk",
    from: { path: "^provider/dockerfile/" },
    to: { path: "^(node:)?fs" },
  },
  // HCL's grammar is recursive, and so are its parser and its evaluator.
  { name: "no cycles", from: { pathNot: "^provider/hcl/" }, to: { circular: true } },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: { doNotFollow: { path: "node_modules" }, tsPreCompilationDeps: true },
};
