# Any two of three teams must agree, yet two faults are enough, since each team is hosted in one cloud.
cac: 1
topology:
  roots: [cloud-east, cloud-west, own-rack, dns]
  components:
    east-cluster: [cloud-east]
    west-cluster: [cloud-west, dns]
sources:
  storage-1: {dependsOn: [east-cluster]}
  storage-2: {dependsOn: [east-cluster]}
  network-1: {dependsOn: [west-cluster]}
  network-2: {dependsOn: [west-cluster]}
  on-call: {dependsOn: [own-rack]}
rule:
  threshold: 2
  of:
    - {threshold: 2, of: [storage-1, storage-2]}
    - {threshold: 2, of: [network-1, network-2]}
    - on-call
