# Reads what each machine printed and what QEMU logged, says what the test saw, and gives the verdict.
# A report is a kind (one digit), a check's number (three digits) and a value; test.h has the kinds.

function short(hex) {
    if (hex == "7ead0ff7ead0ff01") return "a trap"
    sub(/^0+/, "", hex)
    return hex == "" ? "0" : "0x" hex
}

function report(who, what, value,    kind, check) {
    kind = substr(what, 13, 1) + 0
    check = substr(what, 14)
    if (ending[machines] != "") return
    if (kind > 1) {
        ending[machines] = kind == 2 ? "finished" : kind == 3 ? "refused" : kind == 5 ? "foreign" : "strayed"
        return
    }
    if (machines == 2) kind = 1
    if ((check, kind) in seen || !(check in rule)) return
    seen[check, kind] = "0" value
    if (rule[check] !~ /^(RETURNS|IS_REFUSED|IS_ACCEPTED)$/) print "    " who " sees " name[check] ": " short(value)
}

function note_console(line) {
    if (line == "") return
    console[++lines % 6] = line
    if (!started || ending[machines] != "" || length(printed[machines]) > 1e5) return
    printed[machines] = printed[machines] line "\n"
    if (rule[order[1]] == "PRINTS_ALIKE") print "    the firmware prints: " line
}

function conclude(status, words,    i) {
    for (i = lines - 5; status && !ended && i <= lines; i++) if (i > 0) print "  console: " console[i % 6]
    print words
    exit status
}

function breaks(check,    first, second, wanted) {
    first = seen[check, (check, 0) in seen ? 0 : 1]
    second = seen[check, 1]
    wanted = "0" expected[check]
    if (rule[check] == "IS" && first "" != wanted "") return "is " short(first) ", and must be " shown(check)
    if (rule[check] == "IS_NOT" && first "" == wanted "") return "must not be " shown(check)
    if (rule[check] == "SAME" && first "" != second "") return "is " short(first) " and " short(second) ", and must be the same"
    if (rule[check] == "DIFFERS" && first "" == second "") return "is " short(first) " both times, and must differ"
    return rule[check] == "IS_REFUSED" ? "is accepted, and must be refused" : ""
}

function shown(check) { return short(expected[check]) }

# The firmware shares the console, so nothing but plain characters is passed on.
{ sub(/\r$/, ""); gsub(/[^ -~]/, "?") }
# Its last line may be unfinished.
match($0, /test: | V += +[01]$| pc +[0-9a-f]+$/) { note_console(substr($0, 1, RSTART - 1)); $0 = substr($0, RSTART) }

/^test: machine / { machines++; started = 0; print "The " $3 " machine:"; next }
/^test: say /     { if (ending[machines] == "") print "  " substr($0, 11); next }
/^test: report /  { report("the OS", $3, $4); next }
/^test: check / {
    started = 1
    check = substr($3, 14)
    if (!(check in rule)) order[++checks] = check
    rule[check] = $4
    expected[check] = $5
    name[check] = substr($0, index($0, "=") + 2)
    next
}
/^ V += /           { next }
/^ pc +[0-9a-f]+$/  { in_log = 1; showing = $2 ~ /120$/ }
in_log              { if (showing && / x6\/t1 /) report("the enclave", $6, $8); in_log = !/ x31\/t6 /; next }
!/terminating on signal/ { note_console($0) }

END {
    ended = 1
    for (i = 1; i <= machines; i++) {
        count[ending[i]]++
        if (ending[i] == "") ended = 0
    }
    if (!checks) conclude(2, "INCONCLUSIVE: the firmware did not start the test")
    if (count["foreign"]) conclude(2, "INCONCLUSIVE: the firmware does not have the ABI that this test calls")
    if (count["refused"] && ended) conclude(0, "PASSED: the firmware refuses the hostile call")
    only = order[1]
    reached = (only, 0) in seen
    if (!ended && rule[only] == "RETURNS" && reached) conclude(1, "FAILED: the firmware does not come back from " name[only])
    if (!ended) conclude(2, "INCONCLUSIVE: the test did not come to its end")
    if (count["strayed"] && rule[only] == "RETURNS" && reached) conclude(1, "FAILED: after " name[only] ", the wrong program runs")
    if (count["strayed"] && rule[only] == "IS_ACCEPTED" && reached) conclude(1, "FAILED: " name[only] " is refused, and must be accepted")
    if (count["strayed"]) conclude(2, "INCONCLUSIVE: a call that the test needs did not go as it should")
    if (rule[only] == "PRINTS_ALIKE") {
        if (printed[1] != printed[2]) conclude(1, "FAILED: the firmware prints different text on the two machines")
        conclude(0, "PASSED")
    }
    for (i = 1; i <= checks; i++) {
        check = order[i]
        looks = ((check, 0) in seen) + ((check, 1) in seen)
        if (looks < (rule[check] ~ /^(SAME|DIFFERS)$/ ? 2 : 1)) conclude(2, "INCONCLUSIVE: the test did not get to see " name[check])
        if ((why = breaks(check)) != "") failures = failures (failures == "" ? "" : "\n") "FAILED: " name[check] " " why
    }
    conclude(failures != "", failures == "" ? "PASSED" : failures)
}
