#!/bin/bash
# Usage: test-fresh.sh SUITE DIR, as root. Runs the README's commands on a bare Debian with make.
# The system lies in memory, in namespaces that end with this script, so there is nothing to clean
# up. DIR keeps the log and the downloaded packages.
set -euo pipefail
[ $$ -eq 1 ] || exec unshare --mount --pid --kill-child --mount-proc "$0" "$@"
suite=$1 root=$2/$1/root packages=$2/$1/packages log=$2/$1.log
mkdir -p "$root" "$packages"
exec 9>"$2/turn" </dev/null

expect() {
    local wanted=$1 status=0
    shift
    "$@" >"$log" 2>&1 || status=$?
    [ "$status" -ne "$wanted" ] || return 0
    grep -Ev '^  (CC|LD|GEN) ' "$log" || true
    echo "$suite: exit status $status, not $wanted, from: $*"
    exit 1
}

inside() {
    env -i PATH=/usr/sbin:/usr/bin HOME=/root WERROR="${WERROR-}" ONLY_TESTS="${ONLY_TESTS-}" \
        ${http_proxy:+"http_proxy=$http_proxy"} \
        "$(command -v chroot)" "$root" sh -c "cd /tapc && $1"
}

mount -t tmpfs -o mode=755 tmpfs "$root"
expect 0 debootstrap --variant=minbase --include=make --cache-dir="$packages" "$suite" "$root"
mount -t proc proc "$root/proc"
mount -t devpts devpts "$root/dev/pts"
mount --bind "$packages" "$root/var/cache/apt/archives"
mkdir "$root/tapc"
git ls-files -z --cached --others --exclude-standard |
    tar -c --null --ignore-failed-read -T - | tar -x -C "$root/tapc"

# shellcheck disable=SC2016 # The backquotes are Markdown's.
commands=$(sed -n '/^```sh$/,/^```$/ { /^```/!p }' README.md)
while read -r -u 8 command; do
    wanted=0 began=$SECONDS
    # The reader's firmware is played by ours with the leak that the README shows.
    if [[ $command == *fw_jump.elf* ]]; then
        wanted=1 image=build/tests/keystone-like/floats-kept.elf
        expect 0 inside "make $image && cp $image fw_jump.elf"
    fi
    expect "$wanted" inside "$command"
    grep -E '^(holds|violated): .* seed|: passed ' "$log" || true
    echo "$suite: $((SECONDS - began)) s: $command"
    # Two systems install side by side, but then take turns, since tests have time limits.
    flock 9
done 8<<<"$commands"
expect 0 inside 'build/tapc --version && cat results/README.md'
echo "$suite: passed in $SECONDS s"
