#!/bin/sh
# Usage: stateless.sh SOURCE OBJECT
# Z3 knows only the machine, so code that is compiled twice may keep nothing elsewhere and ask
# nobody else. This fails, naming file and line, if its unoptimised symbolic object could.
set -eu
source=$1 object=$2
symbols=$(${NM:-nm} --format=sysv --line-numbers "$object")
faults=$(
    # Names that start with __ or a dot are the compiler's own, such as a sanitizer's.
    echo "$symbols" | awk -F ' *[|] *' -v source="$source" -v here="$PWD/" '
        NF < 7 || ($1 ~ /^(__|[.]|_GLOBAL_OFFSET_TABLE_)/ && $1 !~ /compound/) { next }
        {
            split($7, part, "\t")
            place = part[2] == "" ? source : part[2]
            if (index(place, here) == 1) place = substr(place, length(here) + 1)
            sub(/^([.]\/)+/, "", place)
            sub(/ [(].*/, "", place)
            name = $1
            sub(/[.][0-9]+$/, "", name)
        }
        part[1] ~ /^([.][stl]?(data|bss)|[*]COM[*])/ && part[1] !~ /^[.]data[.]rel[.]ro/ {
            print place ": error: `" name "` is writable data, which the proof cannot see;" \
                " keep state in the machine, or make it const"
        }
        part[1] == "*UND*" && (name !~ /^(symbolic_|logic_|mem(cpy|move|set)$)/ ||
                               name ~ /^logic_(sorts|journal)$/) {
            print place ": error: `" name "` is neither of the vocabulary nor compiled twice," \
                " so the proof cannot see what it gives"
        }'
    grep -Hns LOGIC_SYMBOLIC --exclude=fields.h "$source" "$(dirname "$source")"/*.h |
        sed 's|^\([^:]*:[0-9]*\):.*|\1: error: the two back ends must get the same source|'
)
[ -z "$faults" ] || { echo "$faults" >&2; exit 1; }
