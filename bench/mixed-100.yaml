# 100 slaves, half of them with CoE. Their process data fits one frame.
slaves:
  - {model: di8, count: 25}
  - {model: ai4, count: 25}
  - {model: do8, count: 25}
  - {model: ao4, count: 25}
