# Turns the output of --help, each command's after a line "Command: NAME", into manual text.

function roff(text) {
  gsub(/\\/, "\\e", text)
  gsub(/-/, "\\-", text)
  return "\\&" text
}

function end_entry(    name) {
  if (term == "" || term ~ /--help/ || term ~ /^[a-z]/) {
    # Every command has --help, and a subcommand gets a section of its own.
  } else if (term ~ /^-/ && seen[term, help]++) {
    name = term
    sub(/ [A-Z].*/, "", name)
    repeated = repeated (repeated == "" ? "" : ", ") name
  } else {
    printf ".TP\n.B %s\n%s\n", roff(term), roff(help)
  }
  term = help = ""
}

function end_command() {
  end_entry()
  if (repeated != "") printf ".PP\n.na\n.nh\nAs above: %s\n.hy\n.ad\n", roff(repeated)
  repeated = ""
}

/^Command: / { end_command(); print ".SS " roff("netgist " substr($0, 10)); part = "summary"; next }
/^Usage: / { part = ""; next }
part == "" && /^[A-Z].*:$/ { part = "entries"; next }
/^$/ { end_entry(); part = ""; next }
part == "summary" { print roff($0) }

# An entry's help stands beside it, or on the next line if the entry is long.
part == "entries" && /^   / { sub(/^ +/, ""); help = help (help == "" ? "" : " ") $0; next }
part == "entries" {
  end_entry()
  term = substr($0, 3)
  if (length($0) > 30 && substr($0, 30, 1) == " " && substr($0, 31, 1) != ".") {
    term = substr($0, 3, 28)
    help = substr($0, 31)
  }
  sub(/( \.\.\.)? *$/, "", term)
  sub(/,/, ", ", term)
}

END { end_command() }
