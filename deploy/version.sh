#!/usr/bin/env bash
# Prints the version of the checkout in the working directory, in a form that
# dpkg accepts and sorts in the order of history:
#
#   no tag yet       0.0.0+20260301120000.g1a2b3c4
#   tag v1.2.0-rc.1  1.2.0~rc.1
#   tag v1.2.0       1.2.0
#   after it         1.2.0+20260302090000.g5d6e7f8
#
# The time is the commit's, since a shallow clone cannot count commits. Edits
# that are not committed add .dirty.
set -euo pipefail

if ! commit=$(TZ=UTC git log -1 --abbrev=7 --date=format-local:%Y%m%d%H%M%S --format=%cd.g%h 2>/dev/null); then
  echo "There is no git history here to take a version from; set VERSION, as in: make dist VERSION=1.2.0" >&2
  exit 1
fi
[[ -z $(git status --porcelain --untracked-files=no) ]] || commit+=.dirty
tag=$(git describe --tags --abbrev=0 --match 'v[0-9]*' 2>/dev/null) || tag=
version=$(echo "${tag:-v0.0.0}" | sed -e 's/^v//' -e 's/-/~/' -e 's/[^0-9A-Za-z.+~]/./g')
if [[ -z $tag || $commit == *.dirty || $(git rev-parse "$tag^{commit}") != "$(git rev-parse HEAD)" ]]; then
  version+=+$commit
fi
echo "$version"
