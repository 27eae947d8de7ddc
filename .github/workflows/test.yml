name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
  workflow_dispatch:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  quick:
    name: Quick tests (${{ matrix.os }}, Node ${{ matrix.node }})
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: [20, 22, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm run test:quick

  sandbox:
    name: Sandbox tests (${{ matrix.suite }}, Node ${{ matrix.node }})
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
        # The long tests run each night, on request and before a release.
        suite: ${{ fromJSON((github.event_name == 'pull_request' || github.event_name == 'push' && github.ref_type == 'branch') && '["main"]' || '["main", "long"]') }}
        exclude:
          - { node: 20, suite: long }
          - { node: 22, suite: long }
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # The sandbox takes tools from Debian's packages, and its builders need root and mounts.
    container:
      image: node:${{ matrix.node }}-bookworm
      options: --privileged --init
      # A builder's overlay mounts cannot lie on the container's own.
      volumes: [/tmp]
    env:
      SANDBOX_CACHE: /opt/sandbox
      GOCACHE: /opt/go-build
      GOMODCACHE: /opt/go-modules
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version: "1.26"
          cache: false
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: apt-get update && apt-get install --yes --no-install-recommends python3-venv
      - uses: actions/cache@v4
        with:
          path: |
            /opt/sandbox
            /opt/go-build
            /opt/go-modules
          key: sandbox-${{ hashFiles('tools/rig/catalog.mjs', 'tools/generate-sdk/**') }}
      - run: bash .ci/run
        if: matrix.suite == 'main'
      - run: npm run test:long
        if: matrix.suite == 'long'
