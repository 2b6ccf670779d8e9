# All edges fetch a file of three stores' size at once, and then again.
topology: campus edges=7
pattern: crowd
cache: 1000
segments: 3000
window: 64
