#!/bin/bash
# Publishes what release.mjs packed. A second run carries on where the first one stopped.
# Usage: publish.sh FOLDER

set -euo pipefail
cd "$1"

# The platform packages come first, so that no package names one that is not there.
for tarball in platforms/*.tgz packages/*.tgz; do
  id=$(tar -xzOf "$tarball" package/package.json |
    node -p 'const { name, version } = JSON.parse(fs.readFileSync(0)); `${name}@${version}`')
  [[ ${id##*@} == *-* ]] && tag=next || tag=latest
  [ -n "$(npm view "$id" version 2>/dev/null)" ] || npm publish --tag $tag "./$tarball"
done
