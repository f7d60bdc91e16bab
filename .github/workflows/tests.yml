# Tests on three systems, and the plugin's zip for each published release.
# This workflow has been checked with actionlint, but has not been run.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  release:
    types: [published]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Tests that need QGIS skip here.
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -e ".[test]"
      - run: python -m georisk doctor
      - run: python -m pytest -n auto

  # Every test, with QGIS and Chromium, and then ruff and mypy.
  qgis:
    runs-on: ubuntu-latest
    container: debian:13
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: bash .ci/run

  zip:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: python3 tools/build_plugin.py
      - uses: actions/upload-artifact@v6
        with:
          name: plugin
          path: dist/*.zip
          if-no-files-found: error

  # The only job that may write, so it runs none of the project's code.
  release:
    if: github.event_name == 'release'
    needs: [tests, qgis, zip]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: plugin
      - run: gh release upload "$TAG" georisk_qgis-*.zip --clobber
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          TAG: ${{ github.event.release.tag_name }}
