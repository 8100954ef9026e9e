# Writes the completion for bash from what read.awk has read.

function source(value) {
    if (kind(value) == "choice")
        return "words='" choices(value) "'"
    return kind(value) == "interface" ? "words=$(ls /sys/class/net)" : "words="
}

function branch(c,    i, names) {
    print "    " c ")\n        case $previous in"
    for (i = 1; i <= options[c]; i++) {
        names = names " " name[c, i]
        if (value[c, i])
            print "        " (letter[c, i] ? letter[c, i] "|" : "") name[c, i] ") " \
                source(value[c, i]) " ;;"
    }
    print "        *) words='" verbs[c] "' options='" substr(names, 2) "' ;;"
    print "        esac ;;"
}

END {
    for (n = 1; n <= commands; n++)
        all = all " " command[n]
    print "# Completion for catena " version ", generated from its help.\n_catena() {"
    print "    local current=$2 previous=$3 command=${COMP_WORDS[1]} words='' options='' word"
    print "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}"
    print "    ((COMP_CWORD == 1)) && command=help\n    case $command in"
    print "    help) words='" substr(all, 2) "' options='--help --version' ;;"
    for (n = 1; n <= commands; n++)
        branch(command[n])
    print "    esac"
    print "    for word in \"${COMP_WORDS[@]:2:COMP_CWORD > 2 ? COMP_CWORD - 2 : 0}\"; do"
    print "        [[ $options && \" $words \" == *\" $word \"* ]] && words="
    print "    done"
    print "    [[ $current == -* ]] && words=$options"
    print "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")"
    print "}\ncomplete -o default -F _catena catena"
}
