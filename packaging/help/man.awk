# Writes catena(1) from what read.awk has read.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return text ~ /^\./ ? "\\&" text : text
}

# Indented lines are tables and examples, which keep their layout.
function paragraphs(text,    lines, count, i, is_literal) {
    sub(/\n+$/, "", text)
    count = split(text, lines, "\n")
    for (i = 1; i <= count; i++) {
        if ((lines[i] ~ /^ /) != is_literal)
            print (is_literal = !is_literal) ? ".EX" : ".EE\n.nh"
        print lines[i] == "" ? ".PP" : roff(lines[i])
    }
    if (is_literal)
        print ".EE\n.nh"
}

function section(c,    i) {
    print ".SS \"" roff("catena " c " - " summary[c]) "\""
    for (i = 1; i <= forms[c]; i++)
        print (i > 1 ? ".br\n" : "") "\\fBcatena " roff(c) "\\fR " roff(form[c, i])
    print ".PP"
    paragraphs(details[c])
    for (i = 1; i <= options[c]; i++) {
        printf ".TP 4\n\\fB%s\\fR", roff((letter[c, i] ? letter[c, i] ", " : "") name[c, i])
        print (value[c, i] ? " \\fI" roff(value[c, i]) "\\fR" : "") "\n" roff(help[c, i])
    }
}

END {
    print ".TH CATENA 1 " date " \"catena " version "\" \"User Commands\"\n.nh\n.ad l"
    print ".SH NAME\ncatena \\- run an EtherCAT segment, real or virtual"
    print ".SH SYNOPSIS\n.B catena\n.I COMMAND\n.RI [ OPTIONS ]\n.br\n.B catena \\-\\-version"
    print ".SH DESCRIPTION"
    paragraphs(details[""])
    print ".SH COMMANDS"
    for (n = 1; n <= commands; n++)
        section(command[n])
    print ".SH \"SEE ALSO\"\nThe manual in\n.I share/doc/catena\nunder the same prefix."
}
