name: nightly

on:
  schedule:
    - cron: '17 1 * * *'
  workflow_dispatch:

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v6
      - run: scripts/setup.sh build && make
      - run: >-
          build/tapc check --keep-going --time 3600 --seed "$GITHUB_RUN_ID"
          --run "$GITHUB_RUN_ID" --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --out shards/${{ matrix.shard }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: shards
          overwrite: true

  # This runs even if shards failed. One that left no results makes the verdict inconclusive.
  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - run: scripts/setup.sh build && make
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: shards
          merge-multiple: true
      - run: >-
          build/tapc merge shards/* --run "$GITHUB_RUN_ID" --out nightly
          --junit nightly/junit.xml --markdown nightly/summary.md
      - name: Report
        if: ${{ !cancelled() && hashFiles('nightly/summary.json') != '' }}
        # The step before gives the verdict; only an error (2) fails this one.
        run: |
          cat nightly/summary.md >>"$GITHUB_STEP_SUMMARY"
          build/tapc report nightly --html nightly/report.html || [ $? -ne 2 ]
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: nightly
          path: nightly
          overwrite: true

  # These check the checker: it must catch each seeded fault and each mutant of the model.
  seeded:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        target: [faults, mutants]
    steps:
      - uses: actions/checkout@v6
      - run: scripts/setup.sh build
      # Naming bash turns on pipefail, without which tee would hide a failure.
      - shell: bash
        run: make -s setup ${{ matrix.target }} 2>&1 | tee ${{ matrix.target }}.txt
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: ${{ matrix.target }}
          path: ${{ matrix.target }}.txt
          overwrite: true
