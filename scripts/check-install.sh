#!/usr/bin/env bash
# Installs Hopwise as users do, outside the checkout: from the packed file $2, and from the git URL. It works in the
# folder $1, and leaves a project that has the packed file in $1/packed.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(realpath "$1")
trap wait EXIT
export npm_config_audit=false npm_config_fund=false npm_config_loglevel=error npm_config_prefer_offline=true

# Makes a project that depends on $2, in the folder $1.
install_in() {
  echo "# npm install ${2%%/*}${2##*/}"
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{"type": "module"}' >package.json
  npm install "$2" >/dev/null
  node_modules/.bin/hopwise sim --chain 2 --duration 1 | grep yes
  # The example is JavaScript; as TypeScript it checks the package's types too.
  cp node_modules/hopwise/examples/echo.js example.ts
  printf '%s\n' '// @ts-expect-error: the types must not be "any"' 'export const wrong = () => a.connect(80)' >>example.ts
  "$repository/node_modules/.bin/tsc" --strict --target es2022 --module nodenext example.ts
  node example.js | grep 'hello'
}

install_in from-git "git+file://$repository" &
from_git=$!
install_in packed "$2"
node_modules/.bin/hopwise demo | grep 'arrived intact'
wait $from_git
