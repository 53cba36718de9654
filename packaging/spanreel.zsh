#compdef spanreel
# Commands, options and their values come from --help, so that they cannot fall out of date.
# Versions of CLI11 lay that text out differently, so the patterns allow for case and spacing.

local -a names described choices
local program=${(Q)words[1]/#\~\//$HOME/} option=$words[CURRENT-1] help
local -i dashes=${words[(ie)--]}
if (( dashes < CURRENT )); then
  # What follows is not ours: a query and paths, or the command to record.
  [[ $words[2] == record ]] || { _files; return }
  shift dashes words
  (( CURRENT -= dashes ))
  _normal
  return
fi
help=$($program --help 2>/dev/null)
described=(${(f)"$(sed -nE '/^(Subcommands|SUBCOMMANDS):/,/^$/s/^  ([a-z]+) +(.*)/\1:\2/p' <<<$help)"})
names=(${described%%:*})
(( CURRENT > 2 && ${names[(Ie)$words[2]]} )) && help=$($program $words[2] --help)
help=$(grep -E '^ {2,12}-' <<<$help)
if compset -P 1 '--*='; then
  option=${IPREFIX%=}
elif [[ $PREFIX == -* ]]; then
  choices=($(grep -oE '^ +(--?[a-z-]+, *)*--[a-z-]+' <<<$help | grep -oE -- '--[a-z-]+'))
  compadd -a choices
  return
fi
[[ $option == --* ]] && choices=($(grep -F -- " $option " <<<$help | sed -n 's/.*{\(.*\)}.*/\1/p' | tr , ' '))
if (( $#choices )); then
  compadd -a choices
elif (( CURRENT == 2 )) && [[ -z $IPREFIX ]]; then
  _describe command described
  _files && return
  (( compstate[nmatches] ))
else
  _files
fi
