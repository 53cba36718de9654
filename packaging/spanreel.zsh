#compdef spanreel
# Commands and options come from --help, so that they cannot fall out of date.

local -a names flags command
names=(${(f)"$(spanreel --help | sed -n '/^Subcommands:/,/^$/s/^  \([a-z]*\) *\(.*\)/\1:\2/p')"})
(( CURRENT > 2 && ${${names%%:*}[(Ie)$words[2]]} )) && command=($words[2])
if [[ $PREFIX == -* ]]; then
  flags=(${(f)"$(spanreel $command --help | grep -oE -- '^  (-[a-z],)?--[a-z-]+' | sed 's/.*--/--/')"})
  compadd -a flags
else
  (( CURRENT == 2 )) && _describe command names
  _files
fi
