#!/bin/sh
# Installs what is missing of the given groups of packages.txt.
set -eu
wanted=$(awk -v groups=" $* " 'index(groups, " " $1 " ") { $1 = ""; print }' \
    "$(dirname "$0")/../packages.txt" | xargs -n 1 | sort -u | xargs)

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install your system's packages for these, if it lacks them:"
    echo "  $wanted"
    exit 0
fi

# shellcheck disable=SC2016 # The dollars are dpkg-query's.
present=$(dpkg-query -W -f '${Status} ${Package} ${Provides}\n' | grep 'ok installed' | tr -s ', ' '\n')
missing=''
for package in $wanted; do
    echo "$present" | grep -Fx "$package" >/dev/null || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root='env'
if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || {
        echo "There is no sudo. As root, run: apt-get satisfy$missing" >&2
        exit 1
    }
    as_root='sudo env'
fi
echo "Installing$missing"
$as_root apt-get update -qq || echo 'The package lists could not be updated; trying the old ones.' >&2
# Unlike install, satisfy takes a name that several packages provide.
# shellcheck disable=SC2086 # It is a list.
$as_root DEBIAN_FRONTEND=noninteractive apt-get satisfy -y -qq --no-install-recommends $missing >/dev/null
