# tapc as a gate on a firmware. Each night, four shards check the default branch, and their merge
# becomes the baseline. Each pull request is checked against that, and fails only on what is new.
#
# To use it, copy it into .github/workflows/ of your monitor's repository, fill in `env`, and start
# the first night by hand. Until then there is no baseline, and every fault is new.
name: firmware

on:
  pull_request:
  schedule:
    - cron: '17 1 * * *'
  workflow_dispatch:

permissions:
  contents: read

env:
  # Where tapc's source is. Name a commit: a newer tapc may find more, and fail a pull request.
  TAPC_REPOSITORY: ${{ github.repository }}
  TAPC_REF: ${{ github.sha }}
  # The command that builds the image on Debian 12, and the options that name it to tapc.
  BUILD_FIRMWARE: make setup build/pmp-monitor.elf
  MONITOR: --firmware build/pmp-monitor.elf --abi pmp --harts 2
  # How long to fuzz, after the corpus and the sweep.
  PULL_REQUEST_BOUND: --time 120
  SHARD_BOUND: --time 3600

jobs:
  # Every later job checks the one image that is built here.
  build:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/checkout@v6
        with:
          repository: ${{ env.TAPC_REPOSITORY }}
          ref: ${{ env.TAPC_REF }}
          path: .tapc
      - id: install
        run: cd .tapc && scripts/setup.sh build firmware && make
      - run: sh -ec "$BUILD_FIRMWARE"
      # An artifact does not keep the modes of files, and an archive does.
      - run: |
          tar -czf "$RUNNER_TEMP/built.tgz" --exclude=.git --exclude="*.o" .
          mv "$RUNNER_TEMP/built.tgz" tapc-built.tgz
      - uses: actions/upload-artifact@v7
        with:
          name: built
          path: tapc-built.tgz
          retention-days: 3
          overwrite: true

  pull-request:
    needs: build
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 45
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: built
      - run: tar -xzf tapc-built.tgz
      - id: install
        run: cd .tapc && scripts/setup.sh build firmware
      - uses: actions/cache/restore@v5
        with:
          path: tapc-baseline
          key: tapc-baseline-
          restore-keys: tapc-baseline-
      - run: |
          mkdir -p tapc-baseline
          .tapc/build/tapc check $MONITOR $PULL_REQUEST_BOUND --keep-going \
            --baseline tapc-baseline --out tapc-results \
            --junit tapc-results/junit.xml --markdown tapc-results/summary.md
      - name: Report
        if: ${{ !cancelled() }}
        # The step before gives the verdict; only an error (2) fails this one.
        run: |
          cat tapc-results/summary.md >>"$GITHUB_STEP_SUMMARY"
          .tapc/build/tapc report tapc-results $MONITOR --html tapc-results/report.html ||
            [ $? -ne 2 ]
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: tapc-results
          path: tapc-results
          overwrite: true

  shard:
    needs: build
    if: github.event_name != 'pull_request'
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: ${{ strategy.job-total }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: built
      - run: tar -xzf tapc-built.tgz
      - id: install
        run: cd .tapc && scripts/setup.sh build firmware
      - uses: actions/cache/restore@v5
        with:
          path: tapc-baseline
          key: tapc-baseline-
          restore-keys: tapc-baseline-
      # The merge gives the verdict; only an error (2) fails a shard.
      - run: |
          mkdir -p tapc-baseline
          .tapc/build/tapc check $MONITOR $SHARD_BOUND --keep-going --baseline tapc-baseline \
            --seed "$GITHUB_RUN_ID" --run "$GITHUB_RUN_ID" --shard "$SHARD/$SHARDS" \
            --out "tapc-shards/$SHARD" || [ $? -ne 2 ]
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: tapc-shards
          overwrite: true

  # This runs even if shards failed. One that left no results makes the verdict inconclusive.
  merge:
    needs: shard
    if: ${{ !cancelled() && github.event_name != 'pull_request' }}
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 30
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: built
      - run: tar -xzf tapc-built.tgz
      - id: install
        run: cd .tapc && scripts/setup.sh build firmware
      - uses: actions/download-artifact@v7
        with:
          pattern: shard-*
          path: tapc-shards
          merge-multiple: true
      # A new fault fails one night, and is known from then on. A night that is in doubt leaves the
      # last baseline in place.
      - run: |
          status=0
          .tapc/build/tapc merge tapc-shards/* --run "$GITHUB_RUN_ID" --out tapc-results \
            --junit tapc-results/junit.xml --markdown tapc-results/summary.md || status=$?
          [ $status -gt 1 ] || cp -r tapc-results tapc-baseline
          exit $status
      - uses: actions/cache/save@v5
        if: ${{ !cancelled() && hashFiles('tapc-baseline/summary.json') != '' }}
        with:
          path: tapc-baseline
          key: tapc-baseline-${{ github.run_id }}-${{ github.run_attempt }}
      - name: Report
        if: ${{ !cancelled() }}
        run: |
          cat tapc-results/summary.md >>"$GITHUB_STEP_SUMMARY"
          .tapc/build/tapc report tapc-results $MONITOR --html tapc-results/report.html ||
            [ $? -ne 2 ]
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: tapc-results
          path: tapc-results
          overwrite: true
