faces:
  congestion_marking: false
  unix:
    enabled: true
    path: /tmp/hub.sock
  udp:
    enabled: true
    port: 7001
    ipv6: false
    mtu: 1400
    idle_timeout: 30s
    multicast: true
    multicast_group: 239.1.1.1:7003
    multicast_group_ipv6: '[ff02::7]:7004'
    ad_hoc: true
    interfaces: [eth*, '02:00:00:00:00:01']
    exclude_interfaces: [198.51.100.0/24]
  tcp:
    enabled: true
    listen: false
    port: 7002
    ipv4: false
    ipv6: true
    local: [0.0.0.0/0, '::/0']
    exclude_local: [192.0.2.0/24]
  ethernet:
    enabled: true
    listen: false
    idle_timeout: 0s
    multicast: false
    multicast_group: 01:00:5e:00:00:07
  websocket:
    enabled: true
    port: 7005
cs:
  capacity: 5000
  memory: 0
  policy: priority_fifo
  unsolicited: admit-local
forwarding:
  default_hop_limit: 64
  regions: [/campus, /city]
strategies:
  - prefix: /chat
    strategy: multicast
rib:
  readvertise_nlsr: true
security:
  authorizations:
    - cert_file: keys/operator.cert
      privileges: [faces, cs]
  localhost:
    anchors:
      - type: any
  localhop:
    rules:
      - id: registrations
        for: interest
        filters:
          - type: name
            regex: ^<localhop><nfd><>*$
        checkers:
          - type: customized
            sig_type: ecdsa-sha256
            key_locator:
              type: name
              hyper_relation:
                key_regex: ^(<>*)<KEY><>$
                key_expand: \1
                relation: is-prefix-of
                packet_regex: ^(<>*)$
                packet_expand: \1
    anchors:
      - type: file
        file_name: keys/root.cert
        refresh: 1h
  announcements: {}
log:
  level: debug
  modules:
    - name: Forwarder
      level: warn
    - name: RibManager
      level: debug
process:
  user: ndn
  group: net work
