extends:
  - recommended
telemetry: "off"
rules:
  # ChipIn has no licence to name.
  info-license: "off"
