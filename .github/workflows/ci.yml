name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: All tests on Linux
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: .ci/run

  pip-route:
    name: The README's pip route on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: windows-latest
            activate: .venv\Scripts\activate
          - os: macos-latest
            activate: source .venv/bin/activate
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      # One command to a step, since PowerShell reports only a step's last exit code.
      - run: python -m venv .venv
      - run: |
          ${{ matrix.activate }}
          pip install --constraint requirements.txt ".[lab]"
      - run: |
          ${{ matrix.activate }}
          perishlib reproduce
