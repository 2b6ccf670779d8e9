# Every key is optional: see /usr/share/doc/ncfwd/configuration.md.
# After a change, run: sudo systemctl reload ncfwd

log:
  level: info

# Routers that cooperate need a shared key, a way to find each other, and the
# same strategy. On one LAN this is all:
#
# faces:
#   udp: {multicast: true}
# coop:
#   key_file: key
#   routing: true
# strategies:
#   - {prefix: /, strategy: nearby}

# Elsewhere, name the neighbours and the routes:
#
# neighbors: ["udp://192.0.2.7"]
# routes:
#   - {prefix: /video, nexthop: "udp://192.0.2.1"}

# To let another machine read the metrics and the status page:
#
# metrics:
#   listen: ":9363"
