name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  version:
    name: The tag is the package's version
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: test "$GITHUB_REF_NAME" = "v$(jq --raw-output .version package.json)"

  test:
    needs: version
    uses: ./.github/workflows/test.yml

  publish:
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
      # npm's trusted publishing takes this workflow's identity in place of a stored token.
      id-token: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - run: npm ci
      # The plugin's schema takes its addresses from this setting, and npm takes provenance only from that repository.
      - run: npm pkg set repository.url="git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npx jest tests/plugin/schema.test && npx prettier --write schema.json
        env:
          UPDATE_SCHEMA: "1"
      - run: npm run plugin -- "$RUNNER_TEMP/release" --all
      - run: npm pack --pack-destination "$RUNNER_TEMP/release"
      # The release stays a draft until npm has the package, which cannot be taken back.
      - name: Draft the release
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes schema.json "$RUNNER_TEMP"/release/*
        env:
          GH_TOKEN: ${{ github.token }}
      - run: npm publish --provenance --access public
      - run: gh release edit "$GITHUB_REF_NAME" --draft=false
        env:
          GH_TOKEN: ${{ github.token }}
