# Writes the completion for zsh from what read.awk has read.

function quoted(text) {
    gsub(/'/, "'\"'\"'", text)
    return "'" text "'"
}

function escaped(text) {
    gsub(/\[|]|:/, "\\\\&", text)
    return text
}

function action(value) {
    return kind(value) == "choice" ? "(" choices(value) ")" : actions[kind(value)]
}

function specification(c, i, flag,    text) {
    text = "[" escaped(help[c, i]) "]"
    if (value[c, i])
        text = (flag ~ /^--/ ? "=" : "+") text ":" escaped(value[c, i]) ":" action(value[c, i])
    print "    " quoted(flag text) " \\"
}

function branch(c,    i) {
    print c ") _arguments -S \\"
    for (i = 1; i <= options[c]; i++) {
        specification(c, i, name[c, i])
        if (letter[c, i])
            specification(c, i, letter[c, i])
    }
    print "    '*:argument:{" (verbs[c] ? "compadd " verbs[c] " || " : "") "_files}' ;;"
}

END {
    actions["file"] = "_files"
    actions["folder"] = "_files -/"
    actions["interface"] = "_net_interfaces"
    actions[""] = " "
    print "#compdef catena\nlocal -a subcommands=("
    for (n = 1; n <= commands; n++)
        print "    " quoted(command[n] ":" summary[command[n]])
    print ")\nif ((CURRENT == 2)) || [[ $words[2] == help ]]; then"
    print "    _describe command subcommands\n    return\nfi"
    print "shift words\n((CURRENT--))\ncase $words[1] in"
    for (n = 1; n <= commands; n++)
        branch(command[n])
    print "esac"
}
