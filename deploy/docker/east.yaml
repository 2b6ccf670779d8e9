name: /demo/east
coop: {key: everyone-knows-this-key-so-make-your-own}
cs: {capacity: 150}
neighbors: ["udp://west:6363"]
routes:
  - {prefix: /video, nexthop: "udp://origin:6363"}
  - {prefix: /news, nexthop: "udp://origin:6363"}
strategies:
  - {prefix: /video, strategy: nearby penalty=100} # Here the origin is as near as a neighbour.
  - {prefix: /news, strategy: eencache}
