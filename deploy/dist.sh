#!/usr/bin/env bash
# Builds an archive and a Debian package for each architecture that is named, and
# their checksums. `make dist` runs it from the root of the checkout.
set -euo pipefail
umask 022

nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
mkdir -p "${1:?usage: dist.sh FOLDER ARCHITECTURE...}"
out=$(realpath "$1")
shift

VERSION=${VERSION:-$(deploy/version.sh)}
VERSION=${VERSION#v}
if [[ ! $VERSION =~ ^[0-9][0-9A-Za-z.+~]*$ ]]; then
  echo "dpkg would misread the version '$VERSION'; write it as 1.2.0 or 1.2.0~rc.1" >&2
  exit 1
fi
# With the commit's time on every file, a commit always gives the same bytes.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export VERSION SOURCE_DATE_EPOCH CGO_ENABLED=0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# choose sets what Go and dpkg call an architecture. Raspberry Pi OS runs armhf
# on ARMv6, so the package of that name is the ARMv6 one.
choose() {
  case $1 in
  amd64 | arm64) go_arch=$1 go_arm= deb_arch=$1 deb_suffix=$1 ;;
  armv6) go_arch=arm go_arm=6 deb_arch=armhf deb_suffix=armhf ;;
  armv7) go_arch=arm go_arm=7 deb_arch=armhf deb_suffix=armhf-v7 ;;
  *)
    echo "There is no architecture '$1'; there are amd64, arm64, armv7 and armv6" >&2
    exit 1
    ;;
  esac
}

# lay_out_common makes all of a tree for /usr or /usr/local but the programs.
lay_out_common() {
  local tree=$1
  go run ./internal/manpages "$work"
  gzip -9n "$work"/man/*
  install -Dm644 -t "$tree/share/man/man1" "$work"/man/*
  install -Dm644 -t "$tree/share/bash-completion/completions" "$work"/completions/bash/*
  install -Dm644 -t "$tree/share/zsh/vendor-completions" "$work"/completions/zsh/*
  install -Dm644 -t "$tree/share/fish/vendor_completions.d" "$work"/completions/fish/*
  install -Dm644 -t "$tree/lib/systemd/system" deploy/systemd/ncfwd.service
  install -Dm644 -t "$tree/lib/ncfwd" deploy/systemd/nfd.service
  install -m755 -t "$tree/lib/ncfwd" deploy/systemd/as-nfd
  ln -s ../../bin/ncctl "$tree/lib/ncfwd/nfdc"
  install -Dm644 -t "$tree/lib/sysctl.d" deploy/systemd/30-ncfwd.conf
  install -Dm644 -t "$tree/share/ncfwd" deploy/ncfwd.yaml
  for folder in deploy/prometheus deploy/grafana; do
    [[ ! -d $folder ]] || cp -r --no-preserve=mode "$folder" "$tree/share/ncfwd"
  done
  mkdir -p "$tree/share/doc"
  cp -r --no-preserve=mode docs "$tree/share/doc/ncfwd"
  install -m644 LICENSE "$tree/share/doc/ncfwd/copyright"
}

build() {
  GOOS=linux GOARCH=$go_arch GOARM=$go_arm go build -trimpath \
    -ldflags "-s -w -X github.com/ncfwd/ncfwd/internal/version.packaged=$VERSION" -o "$@"
}

package() {
  local arch=$1 tree=$work/usr
  choose "$arch"
  rm -rf "$tree"
  cp -r "$work/common" "$tree"
  build "$tree/bin/" ./cmd/ncctl ./cmd/nclab
  build "$tree/bin/" -pgo="${PGO:-off}" ./cmd/ncfwd
  find "$tree" "$work/deb" -exec touch --no-dereference --date "@$SOURCE_DATE_EPOCH" {} +
  (cd "$work" && DEB_ARCH=$deb_arch go run "$nfpm" package --config deb/nfpm.yaml --packager deb \
    --target "$work/made/ncfwd_${VERSION}_$deb_suffix.deb" >/dev/null)

  # The archive is for /usr/local.
  sed -i 's|=/usr/bin/|=/usr/local/bin/|' "$tree/lib/systemd/system/ncfwd.service"
  sed -i 's|=/usr/lib/|=/usr/local/lib/|' "$tree/lib/ncfwd/nfd.service"
  sed -i 's|/usr/share/|/usr/local/share/|' "$tree/share/ncfwd/ncfwd.yaml"
  mv "$tree"/share/zsh/{vendor-completions,site-functions}
  local name=ncfwd_${VERSION}_linux_$arch
  tar --create --directory "$work" --transform "s|^usr|$name|S" --sort name --mtime "@$SOURCE_DATE_EPOCH" \
    --owner 0 --group 0 --numeric-owner usr | gzip -n >"$work/made/$name.tar.gz"
}

for arch; do choose "$arch"; done
mkdir "$work/made"
cp -r deploy/deb "$work"
lay_out_common "$work/common"
for arch; do package "$arch"; done

# Earlier versions go, so that a pattern such as ncfwd_*_arm64.deb matches one file.
rm -f "$out"/ncfwd_*.deb "$out"/ncfwd_*.tar.gz
cd "$work/made"
sha256sum ncfwd_* | tee SHA256SUMS
mv ncfwd_* SHA256SUMS "$out"
