# deploy/dist.sh runs nfpm in a folder that holds the tree to install, as usr/.
name: ncfwd
arch: ${DEB_ARCH}
version: ${VERSION}
version_schema: none
section: net
priority: optional
maintainer: The ncfwd authors
homepage: https://github.com/ncfwd/ncfwd
license: MIT
description: |-
  Named Data Networking forwarder with cooperative caching
  ncfwd takes the place of NFD, and its routers cooperate so that many small
  caches act as one large one. The package also has ncctl, the operator's tool,
  and nclab, which compares caching strategies.
depends: [passwd, init-system-helpers]
contents:
  - {src: usr, dst: /usr, type: tree}
  - {src: usr/share/ncfwd/ncfwd.yaml, dst: /etc/ncfwd/ncfwd.yaml, type: config}
scripts:
  postinstall: deb/postinst
  preremove: deb/prerm
  postremove: deb/postrm
