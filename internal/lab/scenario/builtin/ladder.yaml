# Eight routers in two rows, small and brisk enough to run as real daemons.
# At this rate, the measured requests fall between 16 s and 28 s.
topology: ladder rungs=4
cache: 200
catalog: 20000
alpha: 0.8
rate: 700
warmup: 11200
requests: 8400
lifetime: 4s
retries: 0
