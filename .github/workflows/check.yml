name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - run: scripts/setup.sh build && make
      - run: build/tapc check --junit results/junit.xml --markdown results/summary.md
      - name: Report
        if: ${{ !cancelled() && hashFiles('results/summary.json') != '' }}
        # The step before gives the verdict; only an error (2) fails this one.
        run: |
          cat results/summary.md >>"$GITHUB_STEP_SUMMARY"
          build/tapc report results --html results/report.html || [ $? -ne 2 ]
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: results
          path: results
      - run: make setup test
