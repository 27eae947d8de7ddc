name: quickstart
description: Builds and pushes the three images of examples/quickstart
runtime: nodejs
# A folder here would lead Pulumi to the entry in package.json instead.
main: examples/quickstart/index.ts
