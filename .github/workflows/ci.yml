name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  run:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the last check installs from this clone
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run
