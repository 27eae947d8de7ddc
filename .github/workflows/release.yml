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

  # An archive holds the Node of the machine that wrote it, so each system writes its own.
  plugin:
    needs: version
    strategy:
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - run: npm ci
      - run: npm run plugin
      - uses: actions/upload-artifact@v4
        with:
          name: plugin-${{ matrix.os }}
          path: pulumi-resource-bake-v*.tar.gz
          if-no-files-found: error

  publish:
    needs: [test, plugin]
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
      - uses: actions/download-artifact@v5
        with:
          pattern: plugin-*
          merge-multiple: true
          path: ${{ runner.temp }}/archives
      # The release stays a draft until npm has the package, which cannot be taken back.
      - name: Draft the release
        run: |
          cd "$RUNNER_TEMP/archives"
          sha256sum -- *.tar.gz > checksums.txt
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes -- *
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
      # npm takes provenance only from the repository that the package names.
      - run: npm pkg set repository.url="git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npm publish --provenance --access public
      - run: gh release edit "$GITHUB_REF_NAME" --draft=false
        env:
          GH_TOKEN: ${{ github.token }}
