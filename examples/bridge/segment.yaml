# Both sides of one bridge in one segment, so that one master sees the data cross over:
#
#     catena run -i sim:examples/bridge/segment.yaml -c examples/bridge/station.yaml --control bus.sock
#     catena set pri 0x7000:01 111 --control bus.sock
#     catena get sec 0x6000:01 --control bus.sock
slaves:
  - {name: pri, model: bridge}
  - {name: sec, model: bridge}
