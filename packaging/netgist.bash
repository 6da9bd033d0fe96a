# shellcheck shell=bash
# Completion for netgist. Commands, options and choices are read from its --help.

_netgist_help() { "$@" --help 2>/dev/null; }

_netgist_subcommands() { sed -n 's/^  \([a-z][a-z-]*\).*/\1/p'; }

_netgist() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local command=("$1") help word words
  help=$(_netgist_help "$1")
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word != -* && -n $(_netgist_subcommands <<<"$help") ]] || break
    command+=("$word")
    help=$(_netgist_help "${command[@]}")
  done

  if [[ $previous == -i || $previous == --interface ]]; then
    words="auto $(ls /sys/class/net)"
  elif [[ $current == -* ]]; then
    words=$(sed -n 's/^  \(-[a-zA-Z],\)\?\(--[a-z0-9-]*\).*/\2/p' <<<"$help")
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    words=$(sed -n "/^  $previous /s/.* One of \([^.]*\)\..*/\1/p" <<<"$help" | tr -d ,)
  else
    words=$(_netgist_subcommands <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _netgist netgist
