# Reads the version, the overview and then each command's help into these, where the command ""
# stands for the overview and all counts are from 1:
#
#   version, commands, command[i], summary[c], details[c], verbs[c], forms[c], form[c, i],
#   options[c], and for each option letter[c, i], name[c, i], value[c, i] and help[c, i]

function read_form(text,    words, count, i) {
    sub(/^(usage:)? +catena [^ ]+ ?/, "", text)
    form[c, ++forms[c]] = text
    gsub(/[[ ]--?[a-z][a-z-]*( [^] []+)?/, " ", text)
    count = split(text, words, /[][ |]+/)
    for (i = 1; i <= count; i++)
        if (words[i] ~ /^[a-z][a-z-]*$/ && !seen[c, words[i]]++)
            verbs[c] = verbs[c] (verbs[c] == "" ? "" : " ") words[i]
}

# One space leads to an option's value, and more to the help of a switch.
function read_option(text,    i, words) {
    i = ++options[c]
    letter[c, i] = text ~ /^  -/ ? substr(text, 3, 2) : ""
    text = substr(text, 7)
    split(text, words, / /)
    name[c, i] = words[1]
    value[c, i] = words[2]
    sub(/^[^ ]+ [^ ]* +/, "", text)
    help[c, i] = text
}

# What a value can be: "file", "folder", "interface", "choice", or "" for anything.
function kind(value) {
    if (value ~ /^(FILE|SOCKET)$/)
        return "file"
    if (value ~ /^(BUS|INTERFACE)$/)
        return "interface"
    return value == "DIR" ? "folder" : value ~ /\|/ ? "choice" : ""
}

function choices(value) {
    gsub(/\|/, " ", value)
    return value
}

NR == 1 { version = $2; next }
/^usage: catena [a-z]/ { c = $3; part = "forms" }
/^(commands|options):$/ { part = $1; next }
/^$/ && part != "details" { part = part == "" ? "" : "details"; next }
part == "commands:" {
    command[++commands] = $1
    sub(/^ +[^ ]+ +/, "")
    summary[command[commands]] = $0
}
part == "forms" { read_form($0) }
part == "details" { details[c] = details[c] $0 "\n" }
part == "options:" { read_option($0) }
