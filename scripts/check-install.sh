#!/usr/bin/env bash
# Installs the committed tree as users do, outside the checkout: a fresh clone, a packed file and a git URL.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export npm_config_audit=false npm_config_fund=false npm_config_loglevel=error npm_config_prefer_offline=true

echo "# npm start, in a fresh clone"
git clone -q "$repository" "$scratch/clone"
cd "$scratch/clone"
npm start | grep 'arrived intact'
npm pack --pack-destination "$scratch" >/dev/null

for source in "$scratch"/hopwise-*.tgz "git+file://$repository"; do
  echo "# npm install ${source%%/*}${source##*/}"
  cd "$(mktemp -d "$scratch/user.XXXX")"
  echo '{"type": "module"}' >package.json
  npm install "$source" >/dev/null
  node_modules/.bin/hopwise demo | grep 'arrived intact'
  # The example is JavaScript; as TypeScript it checks the package's types too.
  cp node_modules/hopwise/examples/echo.js example.ts
  printf '%s\n' '// @ts-expect-error: the types must not be "any"' 'export const wrong = () => a.connect(80)' >>example.ts
  "$scratch/clone/node_modules/.bin/tsc" --strict --target es2022 --module nodenext example.ts
  node example.js | grep 'hello'
done

echo "# npm install --global, from the git URL"
npm install --global --prefix "$scratch/global" "git+file://$repository" >/dev/null
"$scratch/global/bin/hopwise" transports | grep rc-sack
