#!/bin/bash
# Fails if a file includes one from a folder that docs/architecture.md does not put below its own.
set -euo pipefail
# From the top down. Those that a comma joins stand side by side.
layers='cli export fuzz,report,prove check firmware firmware/symbolic firmware/triage firmware/guest
firmware/judge firmware/abi firmware/drivers firmware/machine firmware/elf monitor trace props
invariants model logic base'
git grep --untracked -n '^#include ".*/' -- '*.[chS]' | awk -v layers="${layers//$'\n'/ }" -F'[:"]' '
    function folder(path, parts) {
        return split(path, parts, "/") > 2 && parts[1] == "firmware" ? "firmware/" parts[2] : parts[1]
    }
    BEGIN {
        for (i = split(layers, rows, " "); i; i--)
            for (j = split(rows[i], names, ","); j; j--)
                depth[names[j]] = i
    }
    { from = folder($1); to = folder($4) }
    from in depth && from != to && !(to in depth && depth[to] > depth[from]) {
        print $1 ":" $2 ": " from "/ may not use " $4
        wrong = 1
    }
    END { exit wrong }'
