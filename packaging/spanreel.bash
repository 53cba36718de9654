# shellcheck shell=bash
# Commands and options come from --help, so that they cannot fall out of date.
_spanreel() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} commands help choices
  commands=$(spanreel --help | sed -n '/^Subcommands:/,/^$/s/^  \([a-z]*\).*/\1/p')
  if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands"; then
    help=$(spanreel "${COMP_WORDS[1]}" --help)
  else
    help=$(spanreel --help)
  fi
  if [[ $word == -* ]]; then
    choices=$(grep -oE -- '^  (-[a-z],)?--[a-z-]+' <<<"$help" | sed 's/.*--/--/')
  elif [[ $previous == --* ]]; then
    choices=$(grep -F -- "  $previous " <<<"$help" | sed -n 's/.*{\(.*\)}.*/\1/p' | tr , ' ')
  elif ((COMP_CWORD == 1)); then
    choices=$commands
  fi
  mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}
complete -o default -F _spanreel spanreel
