name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: bash .ci/run
        env:
          SKEWFIELD_REFERENCE_DATA: ""

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --constraint constraints.txt --editable ".[dev]"
      - run: skewfield init "my study"
      - run: skewfield run --directory "my study"
      - run: skewfield run --directory demonstration
      - run: >-
          python -m pytest --numprocesses auto --dist loadgroup tests/regression tests/weights tests/formats tests/cli
          tests/workflow/test_snakemake_internals.py tests/workflow/test_quiet_and_portable.py
          tests/workflow/test_staleness.py
        env:
          PYTHONUTF8: "1" # the tests' own files; the runs above use the system's code page

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python .ci/lowest_versions.py
