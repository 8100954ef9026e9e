slaves:
  - {name: relay, esi: esi/acme.xml, type: Relay}
  - {name: servo, esi: esi/acme.xml, type: Servo}
  - {name: rack, esi: esi/acme.xml, type: Rack, modules: [In8, Out16, In8]}
