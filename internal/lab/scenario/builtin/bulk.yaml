# A file of three stores' size is fetched twice at each edge, in turn.
topology: campus edges=7
pattern: turns
cache: 1000
segments: 3000
window: 64
