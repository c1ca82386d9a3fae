# Input for yaml-cpp: every style of collection and scalar, with tags, anchors and aliases.
%YAML 1.2
%TAG !shop! tag:example.com,2001:
---
defaults: &defaults
  retries: 3
  paths: [/usr/bin, "/opt/my tools", '~/it''s']
  limits: {soft: 1.5e3, hard: .inf, none: ~}
servers:
  - name: &first alpha
    <<: *defaults
    ports:
      - 80
      - [443, {tls: true}]
  - !shop!server
    name: "béta \u03bb\t\x41 \
      continued"
    backup: *first
    key: !!binary aGVsbG8=
  - - nested
    - !<tag:example.com,2001:empty> ""
    -
? [a, compound, key]
: ? inner
  : value
literal: |+
  Kept as it is,
    with its indent.

folded: >-
  Joined into
  one line.

  But for this.
plain: a scalar that
  runs on # and a comment
loop: &loop {self: *loop}
...
