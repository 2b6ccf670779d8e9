# promtool test rules alerts_test.yml
# Each case has a router that must raise the alert, and others that just must not.
rule_files:
  - ../../deploy/prometheus/ncfwd-rules.yml
  - ../../deploy/prometheus/ncfwd-alerts.yml
evaluation_interval: 1m
tests:
  - name: NcfwdRouterDown
    interval: 1m
    input_series:
      - {series: 'up{job="ncfwd", instance="bad"}', values: 1 0x10}
      - {series: 'up{job="ncfwd", instance="restarted"}', values: 1 1 1 0 1x10}
      - {series: 'up{job="node", instance="other"}', values: 0x10}
    alert_rule_test:
      - {eval_time: 2m, alertname: NcfwdRouterDown, exp_alerts: []}
      - eval_time: 3m
        alertname: NcfwdRouterDown
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: critical}
            exp_annotations: {summary: "bad does not answer. Check the service, and that metrics.listen can be reached."}

  - name: NcfwdRouterRestarting
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="ncfwd", instance="bad"}', values: 0 60 120 180x10}
      - {series: 'process_start_time_seconds{job="ncfwd", instance="upgraded"}', values: 0 60x10}
    alert_rule_test:
      - {eval_time: 2m, alertname: NcfwdRouterRestarting, exp_alerts: []}
      - eval_time: 3m
        alertname: NcfwdRouterRestarting
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "bad keeps restarting. Read its log."}

  - name: NcfwdFileDescriptorsLow
    interval: 1m
    input_series:
      - {series: 'process_open_fds{job="ncfwd", instance="bad"}', values: 900x10}
      - {series: 'process_max_fds{job="ncfwd", instance="bad"}', values: 1024x10}
      - {series: 'process_open_fds{job="ncfwd", instance="busy"}', values: 800x10}
      - {series: 'process_max_fds{job="ncfwd", instance="busy"}', values: 1024x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: NcfwdFileDescriptorsLow, exp_alerts: []}
      - eval_time: 5m
        alertname: NcfwdFileDescriptorsLow
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "bad is running out of file descriptors. Raise its limit."}

  - name: NcfwdFaceDown
    interval: 1m
    input_series:
      - {series: 'ncfwd_face_up{job="ncfwd", instance="bad", face="256", remote="tcp4://192.0.2.1:6363"}', values: 0x10}
      - {series: 'ncfwd_face_up{job="ncfwd", instance="recovered", face="256", remote="tcp4://192.0.2.1:6363"}', values: 0 0 0 1x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: NcfwdFaceDown, exp_alerts: []}
      - eval_time: 5m
        alertname: NcfwdFaceDown
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, face: 256, remote: "tcp4://192.0.2.1:6363", severity: warning}
            exp_annotations: {summary: "bad cannot send to tcp4://192.0.2.1:6363."}

  - name: NcfwdOverloaded
    interval: 1m
    input_series:
      - {series: 'ncfwd_drops_total{job="ncfwd", instance="bad", reason="overload"}', values: 0+40x30}
      - {series: 'ncfwd_link_drops_total{job="ncfwd", instance="bad", reason="queue_full", transport="udp"}', values: 0+40x30}
      - {series: 'ncfwd_drops_total{job="ncfwd", instance="racing", reason="overload"}', values: 0+40x30}
      - {series: 'ncfwd_drops_total{job="ncfwd", instance="racing", reason="unsolicited"}', values: 0+6000x30}
      - {series: 'ncfwd_link_drops_total{job="ncfwd", instance="racing", reason="queue_full", transport="udp"}', values: 0x30}
    alert_rule_test:
      - {eval_time: 10m, alertname: NcfwdOverloaded, exp_alerts: []}
      - eval_time: 16m
        alertname: NcfwdOverloaded
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "bad drops packets for lack of room. Find the face with ncctl top."}

  - name: NcfwdInterestsUnanswered
    interval: 1m
    input_series:
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="bad", outcome="satisfied"}', values: 0+700x30}
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="bad", outcome="unsatisfied"}', values: 0+300x30}
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="lossy", outcome="satisfied"}', values: 0+800x30}
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="lossy", outcome="unsatisfied"}', values: 0+200x30}
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="quiet", outcome="satisfied"}', values: 0+0x30}
      - {series: 'ncfwd_interests_total{job="ncfwd", instance="quiet", outcome="unsatisfied"}', values: 0+30x30}
    alert_rule_test:
      - {eval_time: 10m, alertname: NcfwdInterestsUnanswered, exp_alerts: []}
      - eval_time: 16m
        alertname: NcfwdInterestsUnanswered
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "Over a quarter of the Interests at bad get no Data. Check its routes and the producers."}

  - name: NcfwdNoPartners
    interval: 1m
    input_series:
      - {series: 'ncfwd_strategy_partners{job="ncfwd", instance="bad", prefix="/v", strategy="nearby"}', values: 0x15}
      - {series: 'ncfwd_strategy_partners{job="ncfwd", instance="early", prefix="/v", strategy="nearby"}', values: 0x5 1x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: NcfwdNoPartners, exp_alerts: []}
      - eval_time: 10m
        alertname: NcfwdNoPartners
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, prefix: /v, strategy: nearby, severity: warning}
            exp_annotations: {summary: "No neighbour of bad runs nearby on /v. Run ncctl doctor."}

  - name: NcfwdNeighborsFlapping
    interval: 1m
    input_series:
      - {series: 'ncfwd_coop_neighbors_lost_total{job="ncfwd", instance="bad"}', values: 0+1x30}
      - {series: 'ncfwd_coop_neighbors_lost_total{job="ncfwd", instance="once"}', values: 0x10 3x20}
    alert_rule_test:
      - {eval_time: 8m, alertname: NcfwdNeighborsFlapping, exp_alerts: []}
      - eval_time: 20m
        alertname: NcfwdNeighborsFlapping
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "bad keeps losing neighbours. Check its links."}

  - name: NcfwdWrongKey
    interval: 1m
    input_series:
      - {series: 'ncfwd_coop_refused_total{job="ncfwd", instance="bad", reason="wrong_key"}', values: 0 1x9 2x9 3x9}
      - {series: 'ncfwd_coop_refused_total{job="ncfwd", instance="mended", reason="wrong_key"}', values: 0 1 2 3x30}
      - {series: 'ncfwd_coop_refused_total{job="ncfwd", instance="mended", reason="replayed"}', values: 0+1x30}
    alert_rule_test:
      - {eval_time: 20m, alertname: NcfwdWrongKey, exp_alerts: []}
      - eval_time: 22m
        alertname: NcfwdWrongKey
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "A router with another key keeps calling bad. Give both the same coop.key."}

  - name: NcfwdNameConflict
    interval: 1m
    input_series:
      - {series: 'ncfwd_coop_name_conflict{job="ncfwd", instance="bad"}', values: 1x10}
      - {series: 'ncfwd_coop_name_conflict{job="ncfwd", instance="renamed"}', values: 1 1 0x10}
    alert_rule_test:
      - {eval_time: 4m, alertname: NcfwdNameConflict, exp_alerts: []}
      - eval_time: 5m
        alertname: NcfwdNameConflict
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, severity: warning}
            exp_annotations: {summary: "Another router has the name of bad. Give each its own."}

  - name: NcfwdProbesFailing
    interval: 1m
    input_series:
      - {series: 'ncfwd_strategy_probes_total{job="ncfwd", instance="bad", prefix="/v", strategy="nearby"}', values: 0+1000x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="bad", prefix="/v", strategy="nearby", outcome="missed"}', values: 0+400x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="bad", prefix="/v", strategy="nearby", outcome="timed_out"}', values: 0+400x30}
      - {series: 'ncfwd_strategy_probes_total{job="ncfwd", instance="fair", prefix="/v", strategy="nearby"}', values: 0+1000x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="fair", prefix="/v", strategy="nearby", outcome="missed"}', values: 0+700x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="fair", prefix="/v", strategy="nearby", outcome="timed_out"}', values: 0+0x30}
      - {series: 'ncfwd_strategy_probes_total{job="ncfwd", instance="quiet", prefix="/v", strategy="nearby"}', values: 0+10x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="quiet", prefix="/v", strategy="nearby", outcome="missed"}', values: 0+10x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="quiet", prefix="/v", strategy="nearby", outcome="timed_out"}', values: 0+0x30}
      - {series: 'ncfwd_strategy_probe_outcomes_total{job="ncfwd", instance="fair", prefix="/v", strategy="nearby", outcome="answered"}', values: 0+300x30}
    alert_rule_test:
      - {eval_time: 15m, alertname: NcfwdProbesFailing, exp_alerts: []}
      - eval_time: 21m
        alertname: NcfwdProbesFailing
        exp_alerts:
          - exp_labels: {job: ncfwd, instance: bad, prefix: /v, strategy: nearby, severity: info}
            exp_annotations: {summary: "Most probes of bad for /v fail. Its neighbours' stores may turn over faster than they announce."}

  - name: NcfwdCooperationNotPayingOff
    interval: 1m
    input_series:
      - {series: 'ncfwd_strategy_control_bytes_total{job="ncfwd", instance="r", prefix="/bad", strategy="nearby"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_probe_bytes_total{job="ncfwd", instance="r", prefix="/bad", strategy="nearby"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_answer_bytes_total{job="ncfwd", instance="r", prefix="/bad", strategy="nearby", source="neighbor"}', values: 0+900x70}
      - {series: 'ncfwd_strategy_edge_answers_total{job="ncfwd", instance="r", prefix="/bad", strategy="nearby", source="origin"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_control_bytes_total{job="ncfwd", instance="holder", prefix="/shared", strategy="nearby"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_probe_bytes_total{job="ncfwd", instance="holder", prefix="/shared", strategy="nearby"}', values: 0+0x70}
      - {series: 'ncfwd_strategy_answer_bytes_total{job="ncfwd", instance="holder", prefix="/shared", strategy="nearby", source="neighbor"}', values: 0+0x70}
      - {series: 'ncfwd_strategy_control_bytes_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby"}', values: 0+0x70}
      - {series: 'ncfwd_strategy_probe_bytes_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_answer_bytes_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby", source="neighbor"}', values: 0+6000x70}
      - {series: 'ncfwd_strategy_edge_answers_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby", source="origin"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_control_bytes_total{job="ncfwd", instance="r", prefix="/idle", strategy="nearby"}', values: 0+600x70}
      - {series: 'ncfwd_strategy_probe_bytes_total{job="ncfwd", instance="r", prefix="/idle", strategy="nearby"}', values: 0+0x70}
      - {series: 'ncfwd_strategy_answer_bytes_total{job="ncfwd", instance="r", prefix="/idle", strategy="nearby", source="neighbor"}', values: 0+0x70}
      - {series: 'ncfwd_strategy_edge_answers_total{job="ncfwd", instance="r", prefix="/idle", strategy="nearby", source="origin"}', values: 0+6x70}
      - {series: 'ncfwd_strategy_edge_answers_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby", source="cache"}', values: 0+200x70}
      - {series: 'ncfwd_strategy_saved_bytes_total{job="ncfwd", instance="asker", prefix="/shared", strategy="nearby", source="neighbor"}', values: 0+6000x70}
    alert_rule_test:
      - {eval_time: 1h, alertname: NcfwdCooperationNotPayingOff, exp_alerts: []}
      - eval_time: 66m
        alertname: NcfwdCooperationNotPayingOff
        exp_alerts:
          - exp_labels: {job: ncfwd, prefix: /bad, strategy: nearby, severity: info}
            exp_annotations: {summary: "nearby on /bad costs more bytes than neighbours supply. See the cooperation dashboard."}
    promql_expr_test:
      - {eval_time: 10m, expr: "sum(prefix:ncfwd_edge_hits:ratio_rate5m)", exp_samples: [{value: 0.25}]}
      - {eval_time: 10m, expr: "sum(prefix:ncfwd_neighbor_saved_bytes:rate5m)", exp_samples: [{value: 100}]}
