# Alerts. Those on a share also ask for one event a second, so that a handful of
# packets on a quiet network wakes nobody.
groups:
  - name: ncfwd-routers
    rules:
      - alert: NcfwdRouterDown
        expr: up{job="ncfwd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Check the service, and that metrics.listen can be reached."
      - alert: NcfwdRouterRestarting
        expr: changes(process_start_time_seconds{job="ncfwd"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. Read its log."
      - alert: NcfwdFileDescriptorsLow
        expr: process_open_fds{job="ncfwd"} / process_max_fds{job="ncfwd"} > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running out of file descriptors. Raise its limit."
      - alert: NcfwdFaceDown
        expr: ncfwd_face_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot send to {{ $labels.remote }}."
      - alert: NcfwdOverloaded
        expr: |
          sum without (reason) (rate(ncfwd_drops_total{reason="overload"}[5m]))
            + sum without (reason, transport) (rate(ncfwd_link_drops_total{reason="queue_full"}[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets for lack of room. Find the face with ncctl top."
      - alert: NcfwdInterestsUnanswered
        expr: instance:ncfwd_interests_unsatisfied:ratio_rate5m > 0.25 and instance:ncfwd_interests:rate5m > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over a quarter of the Interests at {{ $labels.instance }} get no Data. Check its routes and the producers."

  - name: ncfwd-cooperation
    rules:
      - alert: NcfwdNoPartners
        expr: ncfwd_strategy_partners == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "No neighbour of {{ $labels.instance }} runs {{ $labels.strategy }} on {{ $labels.prefix }}. Run ncctl doctor."
      - alert: NcfwdNeighborsFlapping
        expr: increase(ncfwd_coop_neighbors_lost_total[30m]) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps losing neighbours. Check its links."
      - alert: NcfwdWrongKey
        # Hellos back off to minutes, so the window is long.
        expr: sum without (reason) (increase(ncfwd_coop_refused_total{reason="wrong_key"}[15m])) > 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "A router with another key keeps calling {{ $labels.instance }}. Give both the same coop.key."
      - alert: NcfwdNameConflict
        expr: ncfwd_coop_name_conflict == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Another router has the name of {{ $labels.instance }}. Give each its own."
      - alert: NcfwdProbesFailing
        expr: instance_prefix:ncfwd_probes_failed:ratio_rate5m > 0.75 and instance_prefix:ncfwd_probes:rate5m > 1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "Most probes of {{ $labels.instance }} for {{ $labels.prefix }} fail. Its neighbours' stores may turn over faster than they announce."
      - alert: NcfwdCooperationNotPayingOff
        expr: prefix:ncfwd_overhead_bytes:rate5m > prefix:ncfwd_neighbor_answer_bytes:rate5m and prefix:ncfwd_edge_answers:rate5m > 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.strategy }} on {{ $labels.prefix }} costs more bytes than neighbours supply. See the cooperation dashboard."
