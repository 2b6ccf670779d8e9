name: /demo/origin
coop: {key: everyone-knows-this-key-so-make-your-own}
cs: {capacity: 0} # so that what the edges miss reaches the publisher
strategies:
  - {prefix: /video, strategy: nearby penalty=100} # Here the origin is as near as a neighbour.
  - {prefix: /news, strategy: eencache}
