# Consumers accept a copy for 2 s only. The measured requests fall between 8 s and 14 s.
topology: campus edges=7
freshness: 2s
cache: 2000
catalog: 200000
rate: 5000
warmup: 40000
requests: 30000
