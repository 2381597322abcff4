# A tag v1.2.3 builds the package for each platform, tries it, and drafts a release with the tarballs.
name: release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu on offer, since the addon needs a C library no older than the one it was built with.
        include:
          - {platform: linux-x64, runner: ubuntu-22.04}
          - {platform: linux-arm64, runner: ubuntu-22.04-arm}
          - {platform: darwin-x64, runner: macos-15-intel}
          - {platform: darwin-arm64, runner: macos-15}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - name: Check that the tag is the package's version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: rustup update stable && rustup default stable
      - name: Install the protoc that raft-rs needs on Apple silicon
        if: matrix.platform == 'darwin-arm64'
        # It takes only a 3.x, which Homebrew no longer has. Release 21.12 calls itself 3.21.12.
        working-directory: ${{ runner.temp }}
        run: |
          gh release download v21.12 --repo protocolbuffers/protobuf --pattern protoc-21.12-osx-aarch_64.zip --output protoc.zip
          echo '96839af0caed64352442fc8236f4bdf7c1cd6efcfaa98fa5db37307a73fc7c70  protoc.zip' | shasum -a 256 --check
          unzip -q protoc.zip -d protoc
          echo "PROTOC=$PWD/protoc/bin/protoc" >> "$GITHUB_ENV"
        env:
          GH_TOKEN: ${{ github.token }}
      - name: Build the addon and the package
        run: |
          npm pack --loglevel=warn
          tarball=$(echo weftdb-*.tgz)
          mv "$tarball" "${tarball%.tgz}-${{ matrix.platform }}.tgz"
      - name: Install it elsewhere, and run a cluster
        run: DEPLOY_TEST_TARBALL=$(echo "$PWD"/weftdb-*.tgz) node --test deploy/test/tarball.test.ts
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: weftdb-*.tgz

  release:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum weftdb-*.tgz > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes weftdb-*.tgz SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
