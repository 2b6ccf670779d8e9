# Three channels, each a new object of 100 segments every second, and eight
# viewers of all three. The stores are full by 60 s, and the next 30 s are measured.
topology: campus edges=7
pattern: live
channels: 3
viewers: 8
segments: 100
cache: 2000
warmup: 1440
requests: 720
