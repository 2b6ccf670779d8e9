# Each router's metrics.listen. Prometheus notices a change without a restart.
- targets:
    - 127.0.0.1:9363
