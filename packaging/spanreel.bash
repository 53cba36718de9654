# shellcheck shell=bash
# Commands, options and their values come from --help, so that they cannot fall out of date.
# Versions of CLI11 lay that text out differently, so the patterns allow for case and spacing.
_spanreel() {
  local program=${1/#\~\//$HOME/} word=$2 option=$3 commands help choices='' i
  COMPREPLY=()
  for ((i = 1; i < COMP_CWORD; i++)); do
    [[ ${COMP_WORDS[i]} == -- ]] || continue
    # What follows is not ours: a query and paths, or the command to record.
    if [[ ${COMP_WORDS[1]} == record ]] && ((COMP_CWORD == i + 1)); then
      mapfile -t COMPREPLY < <(compgen -c -- "$word")
    fi
    return 0
  done
  help=$("$program" --help 2>/dev/null) || return 0
  commands=$(sed -nE '/^(Subcommands|SUBCOMMANDS):/,/^$/s/^  ([a-z]+) .*/\1/p' <<<"$help")
  if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands"; then
    help=$("$program" "${COMP_WORDS[1]}" --help)
  fi
  help=$(grep -E '^ {2,12}-' <<<"$help")
  [[ $option == = ]] && option=${COMP_WORDS[COMP_CWORD - 2]} # bash splits --format=html in three
  if [[ $word == -* ]]; then
    choices=$(grep -oE '^ +(--?[a-z-]+, *)*--[a-z-]+' <<<"$help" | grep -oE -- '--[a-z-]+')
  elif [[ $option == --* ]]; then
    choices=$(grep -F -- " $option " <<<"$help" | sed -n 's/.*{\(.*\)}.*/\1/p' | tr , ' ')
  elif ((COMP_CWORD == 1)); then
    # A path may stand here too, and bash offers files by itself only if nothing else matches.
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -W "$commands" -- "$word"; [[ -z $word ]] || compgen -f -- "$word")
    return 0
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _spanreel spanreel
