# Recording rules. The alerts need them; the dashboards do not.
groups:
  - name: ncfwd-rules
    rules:
      # A router's cost is often another's gain, so these add up all routers.
      - record: prefix:ncfwd_neighbor_answer_bytes:rate5m
        expr: sum by (job, prefix, strategy) (rate(ncfwd_strategy_answer_bytes_total{source="neighbor"}[5m]))
      - record: prefix:ncfwd_neighbor_saved_bytes:rate5m
        expr: sum by (job, prefix, strategy) (rate(ncfwd_strategy_saved_bytes_total{source="neighbor"}[5m]))
      - record: prefix:ncfwd_overhead_bytes:rate5m
        expr: sum by (job, prefix, strategy) (rate(ncfwd_strategy_control_bytes_total[5m]) + rate(ncfwd_strategy_probe_bytes_total[5m]))
      - record: prefix:ncfwd_edge_answers:rate5m
        expr: sum by (job, prefix, strategy) (rate(ncfwd_strategy_edge_answers_total[5m]))
      - record: prefix:ncfwd_edge_hits:ratio_rate5m
        expr: |
          sum by (job, prefix, strategy) (rate(ncfwd_strategy_edge_answers_total{source="cache"}[5m]))
            / prefix:ncfwd_edge_answers:rate5m

      - record: instance_prefix:ncfwd_probes:rate5m
        expr: rate(ncfwd_strategy_probes_total[5m])
      - record: instance_prefix:ncfwd_probes_failed:ratio_rate5m
        expr: |
          sum without (outcome) (rate(ncfwd_strategy_probe_outcomes_total{outcome=~"missed|timed_out"}[5m]))
            / instance_prefix:ncfwd_probes:rate5m
      - record: instance:ncfwd_interests:rate5m
        expr: sum without (outcome) (rate(ncfwd_interests_total[5m]))
      - record: instance:ncfwd_interests_unsatisfied:ratio_rate5m
        expr: |
          sum without (outcome) (rate(ncfwd_interests_total{outcome="unsatisfied"}[5m]))
            / instance:ncfwd_interests:rate5m
