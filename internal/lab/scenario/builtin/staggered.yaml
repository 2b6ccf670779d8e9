# A crowd whose members start 0.15 s apart, so that most Interests do not meet in a PIT.
topology: campus edges=7
pattern: crowd
gap: 150ms
cache: 1000
segments: 3000
window: 64
