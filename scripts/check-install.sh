#!/usr/bin/env bash
# Installs Hopwise as users do, outside the checkout: it makes a project in the new folder $1 that depends on the
# packed file $2.
set -euo pipefail
tsc=$(realpath "$(dirname "$0")/../node_modules/.bin/tsc")

echo "# npm install $2"
mkdir "$1"
cd "$1"
echo '{"type": "module"}' >package.json
npm install --no-audit --no-fund --loglevel=error "$2" >/dev/null
node_modules/.bin/hopwise sim --chain 2 --duration 1 | grep yes
test -f node_modules/hopwise/tools/emulate/wifi/bridge.cc
# The example is JavaScript; as TypeScript it checks the package's types too.
cp node_modules/hopwise/examples/echo.js example.ts
printf '%s\n' '// @ts-expect-error: the types must not be "any"' 'export const wrong = () => a.connect(80)' >>example.ts
"$tsc" --strict --target es2022 --module nodenext --lib es2023 example.ts
node example.js | grep 'hello'
node_modules/.bin/hopwise demo | grep 'arrived intact'
