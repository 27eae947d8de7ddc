name: quickstart
description: Builds and pushes the three images of examples/quickstart
runtime: nodejs
main: examples/quickstart/
